//! Between dates and the seconds since 1970, from 1980 to 2079.
//!
//! Years start in March here, so that the leap day is a year's last and every five months have 153 days.

use tckf_builder::{Builder, Expr, Procedure, Value, Var};

use crate::INTEGER;

pub(super) const DAY: f64 = 86_400.0;
/// The days from 1970 to March 1976, which follows a leap day.
const FIRST_DAY: f64 = 2251.0;
const FIRST_YEAR: f64 = 1976.0;
const FOUR_YEARS: f64 = 1461.0;
const FIVE_MONTHS: f64 = 153.0;

/// The quotient, rounded down, and the remainder.
pub(super) fn divide(p: &mut Builder, dividend: Var, divisor: f64) -> (Var, Var) {
    let quotient = p.copy(dividend.fine(1.0 / divisor));
    let remainder = p.copy(dividend - quotient * divisor);
    let was_rounded_up = p.copy(remainder).negative();
    p.set_if(was_rounded_up.clone(), quotient, quotient - 1.0);
    p.set_if(was_rounded_up, remainder, remainder + divisor);
    (quotient, remainder)
}

/// A date and a time of day, each an integer.
#[derive(Clone, Copy)]
pub(super) struct Date {
    pub(super) year: Var,
    pub(super) month: Var,
    pub(super) day: Var,
    pub(super) hour: Var,
    pub(super) minute: Var,
    pub(super) second: Var,
}

fn days_before_month(p: &mut Builder, months: Var) -> Var {
    let fifths = p.eval(months * FIVE_MONTHS + 2.0);
    divide(p, fifths, 5.0).0
}

impl Date {
    pub(super) fn temporary(p: &mut Builder) -> Self {
        let [year, month, day, hour, minute, second] = [(); 6].map(|()| p.temporary(INTEGER));
        Self { year, month, day, hour, minute, second }
    }

    fn of(p: &mut Builder, seconds: Var) -> Self {
        let (days, of_day) = divide(p, seconds, DAY);
        let (minutes, second) = divide(p, of_day, 60.0);
        let (hour, minute) = divide(p, minutes, 60.0);
        let quarters = p.eval((days - FIRST_DAY) * 4.0 + 3.0);
        let (years, quarters) = divide(p, quarters, FOUR_YEARS);
        let of_year = divide(p, quarters, 4.0).0;
        let fifths = p.eval(of_year * 5.0 + 2.0);
        let months = divide(p, fifths, FIVE_MONTHS).0;
        let before = days_before_month(p, months);
        let (year, month, day) = (p.copy(years + FIRST_YEAR), p.copy(months + 3.0), p.copy(of_year - before + 1.0));
        p.set_if(months.above(9.0), year, year + 1.0);
        p.set_if(months.above(9.0), month, month - 12.0);
        Self { year, month, day, hour, minute, second }
    }

    pub(super) fn second_of_day(self, p: &mut Builder) -> Var {
        p.eval((self.hour * 60.0 + self.minute) * 60.0 + self.second)
    }

    /// The seconds at the start of its day.
    pub(super) fn midnight(self, p: &mut Builder) -> Var {
        let (years, months) = (p.copy(self.year - FIRST_YEAR), p.copy(self.month - 3.0));
        p.set_if(self.month.below(3.0), years, years - 1.0);
        p.set_if(self.month.below(3.0), months, months + 12.0);
        let quarters = p.eval(years * FOUR_YEARS);
        let (before_year, before_month) = (divide(p, quarters, 4.0).0, days_before_month(p, months));
        p.eval((before_year + before_month + self.day + (FIRST_DAY - 1.0)) * DAY)
    }

    /// Negative if a field is out of its range. A leap second is in range.
    pub(super) fn margin(self, p: &mut Builder) -> Var {
        let Self { year, month, day, hour, minute, second } = self;
        let margin = p.copy(2079.0 - year);
        for (field, least) in [(year, 1980.0), (month, 1.0), (day, 1.0), (hour, 0.0), (minute, 0.0), (second, 0.0)] {
            p.at_most(margin, field - least);
        }
        for (field, most) in [(month, 12.0), (day, 31.0), (hour, 23.0), (minute, 59.0), (second, 60.0)] {
            p.at_most(margin, most - field);
        }
        margin
    }
}

/// The one copy of the code that finds a date.
#[derive(Clone, Copy)]
pub(super) struct Calendar {
    convert: Procedure,
    seconds: Var,
    date: Date,
}

impl Calendar {
    pub(super) fn new(p: &mut Builder) -> Self {
        let (seconds, mut date) = (p.temporary(INTEGER), None);
        let convert = p.procedure(|p| date = Some(Date::of(p, seconds)));
        Self { convert, seconds, date: date.expect("the procedure has been built") }
    }

    /// It holds until the next call.
    pub(super) fn date_of(&self, p: &mut Builder, seconds: impl Into<Expr>) -> Date {
        p.set(self.seconds, seconds);
        p.call(self.convert);
        self.date
    }
}

#[cfg(test)]
mod tests {
    use tckf_abi::{Machine, Target};

    use super::*;

    #[test]
    fn every_day_of_the_century_converts_both_ways() {
        let mut p = Builder::new(Target::Extended);
        let [given, back, year, month, day, of_day] = [(); 6].map(|()| p.state(INTEGER));
        let date = Date::of(&mut p, given);
        let (midnight, seconds) = (date.midnight(&mut p), date.second_of_day(&mut p));
        p.set(back, midnight + seconds);
        for (state, value) in [(year, date.year), (month, date.month), (day, date.day), (of_day, seconds)] {
            p.set(state, value);
        }
        p.halt();
        let (mut machine, mut days) = (Machine::new(&p.finish()), 3652);
        for expected_year in 1980..2080 {
            let february = 28 + i64::from(expected_year % 4 == 0);
            for (expected_month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
                for expected_day in 1..=length {
                    for second in [0, days * 7919 % 86_400, 86_399] {
                        machine.write(given.address(), days * 86_400 + second);
                        machine.run();
                        let found = [back, year, month, day, of_day].map(|state| machine.read(state.address()));
                        assert_eq!(
                            found,
                            [days * 86_400 + second, expected_year, expected_month, expected_day, second]
                        );
                    }
                    days += 1;
                }
            }
        }
    }
}
