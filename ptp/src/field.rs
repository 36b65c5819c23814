//! Where each field lies in a message.

/// Some bytes of a message. A number has its most significant byte first.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Its distance from the message's start.
    pub offset: usize,
    /// The number of its bytes.
    pub length: usize,
}

impl Field {
    const fn new(offset: usize, length: usize) -> Self {
        Self { offset, length }
    }

    /// The bytes from its start to the end of a later field.
    pub const fn through(self, last: Self) -> Self {
        Self::new(self.offset, last.end() - self.offset)
    }

    /// Its first bytes.
    pub const fn first(self, length: usize) -> Self {
        Self::new(self.offset, length)
    }

    /// The length of a message that ends with it.
    pub const fn end(self) -> usize {
        self.offset + self.length
    }
}

/// messageType in the low four bits, and the standard's number in the high ones.
pub const KIND: Field = Field::new(0, 1);
/// versionPTP, in the low four bits.
pub const VERSION: Field = Field::new(1, 1);
/// messageLength.
pub const LENGTH: Field = Field::new(2, 2);
/// domainNumber.
pub const DOMAIN: Field = Field::new(4, 1);
/// minorSdoId, which IEEE 1588-2008 reserves.
pub const MINOR_STANDARD: Field = Field::new(5, 1);
/// The first byte of flags, which has [`TWO_STEP`](crate::TWO_STEP).
pub const FLAGS: Field = Field::new(6, 1);
/// The second, in which an Announce describes its time.
pub const TIME_FLAGS: Field = Field::new(7, 1);
/// correctionField, in 65,536ths of a nanosecond.
pub const CORRECTION: Field = Field::new(8, 8);
/// messageTypeSpecific, which IEEE 1588-2008 reserves.
pub const TYPE_SPECIFIC: Field = Field::new(16, 4);
/// sourcePortIdentity: eight bytes that name a clock, and the number of its port.
pub const SENDER: Field = Field::new(20, 10);
/// sequenceId.
pub const SEQUENCE: Field = Field::new(30, 2);
/// controlField.
pub const CONTROL: Field = Field::new(32, 1);
/// logMessageInterval, which is signed.
pub const LOG_INTERVAL: Field = Field::new(33, 1);
/// The seconds of the timestamp that follows the header.
pub const WHOLE_SECONDS: Field = Field::new(34, 6);
/// Its nanoseconds.
pub const NANOSECONDS: Field = Field::new(40, 4);
/// A response's requestingPortIdentity.
pub const REQUESTER: Field = Field::new(44, 10);
/// An Announce's currentUtcOffset.
pub const UTC_OFFSET: Field = Field::new(44, 2);
/// Its grandmasterPriority1.
pub const PRIORITY_1: Field = Field::new(47, 1);
/// Its clockClass.
pub const CLOCK_CLASS: Field = Field::new(48, 1);
/// Its clockAccuracy.
pub const CLOCK_ACCURACY: Field = Field::new(49, 1);
/// Its offsetScaledLogVariance.
pub const VARIANCE: Field = Field::new(50, 2);
/// Its grandmasterPriority2.
pub const PRIORITY_2: Field = Field::new(52, 1);
/// Its grandmasterIdentity.
pub const GRANDMASTER: Field = Field::new(53, 8);
/// Its stepsRemoved.
pub const STEPS_REMOVED: Field = Field::new(61, 2);
/// Its timeSource.
pub const TIME_SOURCE: Field = Field::new(63, 1);
/// A management message's targetPortIdentity.
pub const TARGET: Field = Field::new(34, 10);
/// Its startingBoundaryHops.
pub const STARTING_HOPS: Field = Field::new(44, 1);
/// Its boundaryHops.
pub const HOPS: Field = Field::new(45, 1);
/// Its action, in the low four bits.
pub const ACTION: Field = Field::new(46, 1);
/// The type of its TLV.
pub const TLV_TYPE: Field = Field::new(48, 2);
/// The bytes of that TLV after this field.
pub const TLV_LENGTH: Field = Field::new(50, 2);
/// Its managementId.
pub const MANAGEMENT_ID: Field = Field::new(52, 2);
