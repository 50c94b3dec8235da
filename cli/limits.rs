//! The limits on time and memory, as the command line spells them.

use std::time::Duration;

use clap::Args;
use pointsim_plumbing::limit::{MIB, resident_bytes};

use super::machine;
pub use pointsim_plumbing::limit::Limit;

const SECONDS: [(&str, f64); 6] = [("", 1.0), ("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
const BYTES: [(&str, f64); 5] = [("", MIB), ("k", 1024.0), ("m", MIB), ("g", 1024.0 * MIB), ("t", MIB * MIB)];

#[derive(Args, Clone, Copy)]
pub struct Limits {
    /// End the run with exit code 3 after this long, such as 90, 90s, 5m or 1h
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_time)]
    time_limit: Option<Duration>,
    /// End the run with exit code 3 past this much resident memory, such as 512, 512M or 4G
    #[arg(long, global = true, value_name = "MIB", value_parser = parse_memory)]
    memory_limit: Option<u64>,
}

impl Limits {
    pub fn memory(self) -> Option<u64> {
        self.memory_limit
    }

    /// The machine's own limit holds whatever the user has set.
    pub fn passed(self, elapsed: Duration) -> Option<Limit> {
        let of_machine = || Some(resident_bytes()).filter(|&it| machine::is_exhausted(it)).map(Limit::Machine);
        Limit::passed(self.time_limit, self.memory_limit, elapsed).or_else(of_machine)
    }
}

fn parse_time(text: &str) -> Result<Duration, &'static str> {
    let seconds = quantity(&text.to_lowercase(), &SECONDS);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a time such as 90, 90s, 5m or 1h")
}

fn parse_memory(text: &str) -> Result<u64, &'static str> {
    let text = text.to_lowercase();
    let has_prefix = |rest: &&str| rest.ends_with(char::is_alphabetic);
    let short = ["ib", "b"].iter().find_map(|suffix| text.strip_suffix(suffix).filter(has_prefix));
    quantity(short.unwrap_or(&text), &BYTES).map(|bytes| bytes as u64).ok_or("write a size such as 512, 512M or 4G")
}

/// A number, times the factor of the unit behind it.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (_, factor) = units.iter().find(|(name, _)| *name == unit)?;
    number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0).map(|number| number * factor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_quantities_with_and_without_units() {
        let times = ["90", "1.5m", "90 s", "90000ms"].map(parse_time);
        assert_eq!(times, [Ok(Duration::from_secs(90)); 4]);
        assert_eq!(["2048", "2G", "2gb", "2 GiB", "2048M"].map(parse_memory), [Ok(2 << 30); 5]);
    }

    #[test]
    fn refuses_what_is_no_quantity() {
        for text in ["", "-1", "s", "nan", "inf", "1e400", "5 parsecs", "100b"] {
            assert!(parse_time(text).is_err() && parse_memory(text).is_err(), "{text}");
        }
    }
}
