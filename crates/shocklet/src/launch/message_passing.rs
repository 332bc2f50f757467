//! [`Ranks`] over MPI.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use shocklet_core::Ranks;

use crate::process::{FAILED, to_stderr};

pub struct Job {
    world: SimpleCommunicator,
    pub local_ranks: usize,
    pub allows_threads: bool,
    /// Ends MPI when dropped.
    _universe: Universe,
}

impl Job {
    pub fn new() -> Result<Self, u8> {
        // Only this thread sends messages.
        let Some((universe, granted)) = mpi::initialize_with_threading(Threading::Funneled) else {
            to_stderr("error: MPI cannot be started");
            return Err(FAILED);
        };
        let world = universe.world();
        let local_ranks = world.split_shared(0).size() as usize;
        Ok(Self {
            world,
            local_ranks,
            allows_threads: granted >= Threading::Funneled,
            _universe: universe,
        })
    }

    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }
}

impl Ranks for Job {
    fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    fn size(&self) -> usize {
        self.world.size() as usize
    }

    fn max(&self, values: &mut [f64]) {
        let own = values.to_vec();
        self.world.all_reduce_into(&own[..], values, SystemOperation::max());
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut lengths = vec![0_u64; self.size()];
        self.world.all_gather_into(&(bytes.len() as u64), &mut lengths[..]);
        in_rounds(bytes, &lengths, i32::MAX as usize, |own, counts, starts, all| {
            self.world.all_gather_varcount_into(own, &mut PartitionMut::new(all, counts, starts));
        })
    }

    fn shift(&self, to: Option<usize>, send: &[f64], from: Option<usize>, receive: &mut [f64]) {
        let process = |rank: usize| self.world.process_at_rank(rank as i32);
        mpi::request::scope(|scope| {
            let sending = to.map(|to| process(to).immediate_send(scope, send));
            if let Some(from) = from {
                process(from).receive_into(receive);
            }
            if let Some(sending) = sending {
                sending.wait();
            }
        });
    }
}

/// Gathers every rank's bytes by `exchange(own, counts, starts, all)`, with at most `most` in a round,
/// since MPI counts in 32 bits.
fn in_rounds(
    bytes: &[u8],
    lengths: &[u64],
    most: usize,
    mut exchange: impl FnMut(&[u8], &[i32], &[i32], &mut [u8]),
) -> Vec<Vec<u8>> {
    let (share, longest) = (most / lengths.len(), lengths.iter().max().copied().unwrap_or(0));
    let mut gathered = vec![Vec::new(); lengths.len()];
    for done in (0..longest as usize).step_by(share) {
        let count = |length: usize| length.saturating_sub(done).min(share);
        let counts: Vec<i32> =
            lengths.iter().map(|&length| count(length as usize) as i32).collect();
        let starts: Vec<i32> = counts
            .iter()
            .scan(0, |next, count| Some(std::mem::replace(next, *next + count)))
            .collect();
        // Open MPI takes the address of an empty Rust slice for its marker `MPI_IN_PLACE`.
        let own = [&bytes[done.min(bytes.len())..][..count(bytes.len())], &[0]].concat();
        let mut all = vec![0; counts.iter().sum::<i32>() as usize];
        exchange(&own[..own.len() - 1], &counts, &starts, &mut all);
        for ((part, &start), &count) in gathered.iter_mut().zip(&starts).zip(&counts) {
            part.extend_from_slice(&all[start as usize..][..count as usize]);
        }
    }
    gathered
}

#[cfg(test)]
mod tests {
    #[test]
    fn long_messages_are_gathered_in_rounds() {
        let messages: [&[u8]; 3] = [b"the first rank's", b"", b"and the last one's message"];
        let (lengths, mut sent) = (messages.map(|message| message.len() as u64), [0; 3]);
        let gathered = super::in_rounds(messages[0], &lengths, 10, |own, counts, starts, all| {
            assert!(all.len() <= 10 && own == &messages[0][sent[0]..][..counts[0] as usize]);
            for rank in 0..3 {
                let part = &messages[rank][sent[rank]..][..counts[rank] as usize];
                all[starts[rank] as usize..][..part.len()].copy_from_slice(part);
                sent[rank] += part.len();
            }
        });
        assert_eq!(gathered, messages);
    }
}
