use tckf_driver::{BitTrue, Measurement, Path, Status, Time};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut filter = BitTrue::self_tuning(None, Path::default())?;
    for second in 0..60 {
        let time = Time::from_seconds(f64::from(second));
        let offset = Time::from_seconds(20e-6 * f64::from(second));
        let estimate = filter.update(&Measurement::Offset { time, offset }.into())?;
        if let (Status::Locked, Some(skew)) = (estimate.status, estimate.skew) {
            println!("{second} s: {:.3} ppm", skew * 1e6);
        }
    }
    Ok(())
}
