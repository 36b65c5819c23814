//! Two simulated clocks and the link between them.

mod catalogue;
mod generator;
mod network;
mod noise;
mod oracle;
mod oscillator;
mod receiver;
mod room;
mod route;
mod schedule;
mod score;
mod settings;
mod stamping;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod world_tests;
mod worlds;

pub use generator::Step;
pub use network::Network;
pub use receiver::Receiver;
pub use room::Room;
pub use route::Route;
pub use schedule::Schedule;
pub use score::Score;
pub use settings::{Climate, Scenario, Stamps};
pub use stamping::Stamping;
