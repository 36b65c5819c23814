//! What `stability` finds, for people and for programs.

use serde_json::{Map, Value, json};
use tckf_model::stability::{Check, Drift, Measure, Point, Statistic, Verdict};
use tckf_trace::{Break, Screened};

use super::summary::Seconds;

pub struct Findings<'a> {
    screened: &'a Screened,
    taus: Vec<f64>,
    /// In the order of [`Statistic::ALL`]. Each leaves out the taus that are too long for it.
    pub curves: Vec<(Statistic, Vec<Point>)>,
    pub drift: Option<Drift>,
    pub verdict: Option<Verdict>,
}

impl<'a> Findings<'a> {
    /// The statistics over each of `factors` periods.
    pub fn of(screened: &'a Screened, factors: &[usize]) -> Self {
        let curve = |&(statistic, _): &(Statistic, _)| {
            (statistic, factors.iter().filter_map(|&factor| screened.record.point(statistic, factor)).collect())
        };
        let taus = factors.iter().map(|&factor| factor as f64 * screened.period).collect();
        Self { screened, taus, curves: Statistic::ALL.iter().map(curve).collect(), drift: None, verdict: None }
    }

    /// The points of all the parts, with the missing ones.
    fn points(&self) -> usize {
        self.screened.record.parts.iter().map(|part| part.phases.offsets.len()).sum()
    }

    pub fn points_line(&self) -> String {
        let (points, period) = (self.points(), self.screened.period);
        let missing = points - self.screened.used;
        format!("{points} points {period} s apart{}, of which {missing} are missing\n", self.parts_words())
    }

    fn parts_words(&self) -> String {
        match self.screened.record.parts.len() {
            1 => String::new(),
            parts => format!(", in {parts} parts"),
        }
    }

    /// The share of the record that the figures rest on. A gap counts against it, as a reading that is left out does.
    fn coverage(&self) -> f64 {
        self.screened.used as f64 / self.screened.readings.max(self.points()) as f64
    }

    fn coverage_line(&self) -> String {
        let Screened { used, readings, .. } = self.screened;
        let gaps = match self.points() - used {
            0 => String::new(),
            missing => format!(", with {missing} points missing"),
        };
        // Rounded down, so that 100% means all.
        let percent = (1000.0 * self.coverage()).floor() / 10.0;
        format!("  It rests on {percent}% of the record: {used} of {readings} readings{}{gaps}\n", self.parts_words())
    }

    fn at(&self, wanted: Statistic, tau: f64) -> Option<&Point> {
        self.curves.iter().find(|(statistic, _)| *statistic == wanted)?.1.iter().find(|point| point.tau == tau)
    }

    pub fn table(&self) -> String {
        let titles = Statistic::ALL.iter().map(|(_, name)| *name).chain(["oadev_low", "oadev_high"]);
        let mut text =
            format!("{:>12}{}{:>6}\n", "tau", titles.map(|it| format!("{it:>13}")).collect::<String>(), "alpha");
        for &tau in &self.taus {
            let oadev = self.at(Statistic::Oadev, tau);
            let values = Statistic::ALL.iter().map(|&(statistic, _)| Some(self.at(statistic, tau)?.value));
            let values = values.chain([0, 1].map(|end| Some(oadev?.confidence?[end])));
            let cells: String =
                values.map(|it| it.map_or(format!("{:>13}", "-"), |it| format!("{it:13.4e}"))).collect();
            let alpha = oadev.and_then(|point| point.alpha).map_or("-".into(), |alpha| alpha.to_string());
            text += &format!("{tau:12.4e}{cells}{alpha:>6}\n");
        }
        text
    }

    pub fn json(&self) -> Value {
        let by_name = |row: fn(&Point) -> Option<Value>, has_mtie: bool| -> Value {
            let named =
                Statistic::ALL.iter().zip(&self.curves).filter(|((it, _), _)| has_mtie || *it != Statistic::Mtie);
            let lists = named.map(|(&(_, name), (_, points))| (name.into(), points.iter().filter_map(row).collect()));
            lists.collect::<Map<_, _>>().into()
        };
        let mut all = by_name(|point| Some(json!([point.tau, point.value])), true);
        all["confidence"] = by_name(|point| point.confidence.map(|[low, high]| json!([point.tau, low, high])), false);
        all["alpha"] = by_name(|point| Some(json!([point.tau, point.alpha?])), false);
        let place = |it: &Break| json!({"line": it.line, "time": it.time.seconds(), "cause": it.cause.name()});
        all["breaks"] = self.screened.breaks.iter().map(place).collect();
        all["period"] = json!(self.screened.period);
        all["coverage"] = json!(self.coverage());
        if let Some(drift) = self.drift {
            all["drift"] = json!({"frequency": drift.frequency, "per_second": drift.per_second});
        }
        if let Some(verdict) = &self.verdict {
            let checks: Map<_, _> =
                verdict.checks.iter().map(|it| (it.measure.name().into(), check_json(it))).collect();
            let (name, margin) = (verdict.mask.name(), verdict.worst_share().map(|share| 1.0 - share));
            all["mask"] = json!({"name": name, "pass": verdict.passes(), "margin": margin, "checks": checks});
        }
        all
    }

    /// A line on the drift that was removed, if one was.
    pub fn drift_line(&self) -> String {
        self.drift.map_or(String::new(), |Drift { frequency, per_second, .. }| {
            format!(
                "removed: a frequency offset of {frequency:.4e}, and a drift of {:.4e} a day\n",
                per_second * 86_400.0
            )
        })
    }

    /// The mask's verdict and a line for each of its limits, if there is one.
    pub fn verdict_lines(&self) -> String {
        let Some(verdict) = &self.verdict else { return String::new() };
        let mut text =
            format!("{}{}: ", verdict.mask.title(), if self.drift.is_some() { ", with the drift removed" } else { "" });
        text += &verdict.worst_share().map_or("not judged".into(), |share| {
            format!("{}, margin {:.1}%", result(verdict.passes()), 100.0 * (1.0 - share))
        });
        let line = |check: &Check| format!("\n  {:8} {}", label(check.measure), self.check_words(check));
        text + &verdict.checks.iter().map(line).collect::<String>() + "\n" + &self.coverage_line()
    }

    fn check_words(&self, check: &Check) -> String {
        let (Some(worst), [first, .., last] | [first @ last]) = (check.worst(), &check.readings[..]) else {
            return format!(
                "not judged: {}",
                match check.measure {
                    Measure::Mtie | Measure::Tdev => "the recording gives no tau that the mask limits",
                    Measure::HighPassTimeError => "the points are too far apart to show what is above 0.1 Hz",
                    _ if self.drift.is_some() => "removing the drift has removed the time error too",
                    _ => "the file does not hold the time error itself",
                }
            );
        };
        let [value, limit, margin] = [worst.value, worst.limit, worst.limit - worst.value].map(Seconds);
        let [tau, shortest, longest] = [worst.tau, first.tau, last.tau].map(five_digits);
        let span = match check.measure {
            Measure::Mtie | Measure::Tdev => format!("at {tau} s, of {shortest} to {longest} s"),
            _ => format!("over {tau} s"),
        };
        format!("{}  {value:>8} against {limit:>7}, margin {margin:>8}, {span}", result(worst.passes()))
    }
}

fn five_digits(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

fn result(passes: bool) -> &'static str {
    if passes { "pass" } else { "FAIL" }
}

fn label(measure: Measure) -> &'static str {
    match measure {
        Measure::MaxTimeError => "max|TE|",
        Measure::ConstantTimeError => "cTE",
        Measure::Mtie => "MTIE",
        Measure::Tdev => "TDEV",
        Measure::HighPassTimeError => "dTE high",
        other => other.name(),
    }
}

fn check_json(check: &Check) -> Value {
    check.worst().map_or(Value::Null, |worst| {
        let readings: Vec<_> = check.readings.iter().map(|it| [it.tau, it.value, it.limit]).collect();
        json!({
            "pass": worst.passes(),
            "margin": 1.0 - worst.share(),
            "tau": worst.tau,
            "value": worst.value,
            "limit": worst.limit,
            "readings": readings,
        })
    })
}
