//! The processes that share one run.

use crate::error::{Error, ErrorKind, Result};

/// Messages between the processes of a run. Every rank calls each function, in the same order.
pub trait Ranks {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// Replaces each value by its maximum over all ranks.
    fn max(&self, values: &mut [f64]);

    /// Every rank's bytes, in the order of the ranks.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;

    /// Sends to one rank while receiving from another.
    fn shift(&self, to: Option<usize>, send: &[f64], from: Option<usize>, receive: &mut [f64]);
}

impl dyn Ranks + '_ {
    /// Whether this rank speaks for all.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Whether it is true on any rank.
    pub fn any(&self, flag: bool) -> bool {
        let mut value = [f64::from(flag)];
        self.max(&mut value);
        value[0] > 0.0
    }

    /// Every rank's numbers, one list after another.
    pub fn gather_numbers(&self, numbers: &[f64]) -> Vec<f64> {
        let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        self.gather(&bytes)
            .concat()
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_le_bytes(bytes))
            .collect()
    }

    /// The text of the first rank that has one.
    pub fn first_text(&self, text: Option<&str>) -> Option<String> {
        let texts = self.gather(text.unwrap_or_default().as_bytes());
        texts
            .iter()
            .find(|text| !text.is_empty())
            .map(|text| String::from_utf8_lossy(text).into_owned())
    }

    /// Makes an error on any rank the error of all, so that none waits for another forever.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.size() == 1 || !self.any(result.is_err()) {
            return result;
        }
        Err(self.first_error(result.err()))
    }

    /// That of the first rank with one.
    fn first_error(&self, own: Option<Error>) -> Error {
        let own = own.map(|error| format!("{}{error}", u8::from(error.kind == ErrorKind::Input)));
        let text = self.first_text(own.as_deref()).unwrap_or_else(|| "0".into());
        let (is_input, message) = text.split_at(1);
        if is_input == "1" { Error::input(message) } else { Error::run(message) }
    }

    /// Does something on the first rank only, and tells all ranks if it failed.
    pub fn once(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.agree(if self.is_first() { work() } else { Ok(()) })
    }
}

/// A run in a single process.
pub struct Alone;

impl Ranks for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn max(&self, _: &mut [f64]) {}

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        vec![bytes.to_vec()]
    }

    fn shift(&self, _: Option<usize>, send: &[f64], _: Option<usize>, receive: &mut [f64]) {
        receive.copy_from_slice(send);
    }
}
