//! Which fields are set before anything can read them: by a constructor, or by the initializer of their class.

mod instances;
mod statics;

use pointsim_interp::FrameId;

use crate::order::{Location, Order};
use instances::Instances;
use statics::Statics;

pub(super) struct Initial {
    instances: Instances,
    statics: Statics,
}

impl Initial {
    pub fn new(order: &Order) -> Self {
        Self { instances: Instances::new(order.solution), statics: Statics::new(order.solution) }
    }

    /// Whether a store to the location has run whenever a frame gets to read it.
    pub fn is_set(&mut self, order: &mut Order, reader: FrameId, location: Location) -> bool {
        match location.objects {
            Some(objects) => self.instances.are_set(order, objects, location.field),
            None => self.statics.is_set(order, reader, location),
        }
    }
}
