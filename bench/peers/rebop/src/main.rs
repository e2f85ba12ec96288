//! The case EC with rebop's compile-time macro, its fastest interface.
//!
//! Usage: rebop-ec POPULATION R0 DT COUNT
//! Prints each outbreak's size and peak.

use std::io::{BufWriter, Write};

rebop::define_system! {
    contact recovery;
    Sir { S, I, R }
    infection: S + I => 2 I @ contact
    removal: I => R @ recovery
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args = std::env::args().skip(1).map(|arg| arg.parse());
    let [population, r0, dt, count] = args.collect::<Result<Vec<f64>, _>>()?[..] else {
        return Err("usage: rebop-ec POPULATION R0 DT COUNT".into());
    };
    let mut sir = Sir::with_parameters(r0 / population, 1.0);
    sir.seed(1);
    let mut out = BufWriter::new(std::io::stdout().lock());
    for _ in 0..count as usize {
        (sir.S, sir.I, sir.R, sir.t) = (population as isize - 1, 1, 0, 0.0);
        let mut peak = 0;
        while sir.I > 0 {
            sir.advance_until(sir.t + dt);
            peak = peak.max(sir.I);
        }
        writeln!(out, "{} {peak}", sir.R)?;
    }
    Ok(out.flush()?)
}
