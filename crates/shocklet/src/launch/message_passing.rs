//! [`Ranks`] over MPI.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use shocklet_core::Ranks;

pub struct Job {
    world: SimpleCommunicator,
    pub local_ranks: usize,
    /// Ends MPI when dropped.
    _universe: Universe,
}

impl Job {
    pub fn new() -> Result<Self, u8> {
        // Only this thread sends messages.
        let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else {
            crate::console::to_stderr("error: MPI cannot be started");
            return Err(crate::FAILED);
        };
        let world = universe.world();
        let local_ranks = world.split_shared(0).size() as usize;
        Ok(Self { world, local_ranks, _universe: universe })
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
        let mut lengths = vec![0; self.size()];
        self.world.all_gather_into(
            &i32::try_from(bytes.len()).expect("messages are far below 2 GB"),
            &mut lengths[..],
        );
        let starts: Vec<i32> = lengths
            .iter()
            .scan(0, |next, length| Some(std::mem::replace(next, *next + length)))
            .collect();
        // Open MPI takes the address of an empty Rust slice for its marker `MPI_IN_PLACE`.
        let own = [bytes, &[0]].concat();
        let mut all = vec![0_u8; lengths.iter().map(|&length| length as usize).sum::<usize>() + 1];
        self.world.all_gather_varcount_into(
            &own[..bytes.len()],
            &mut PartitionMut::new(&mut all[..], &lengths[..], &starts[..]),
        );
        starts
            .iter()
            .zip(&lengths)
            .map(|(&start, &length)| all[start as usize..][..length as usize].to_vec())
            .collect()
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
