//! What the equations have besides the divergence of their flux. Each is a [`Term`](crate::scheme::Term).

mod background;
mod list;
mod radial;
mod source;

pub(crate) use list::terms_of;
