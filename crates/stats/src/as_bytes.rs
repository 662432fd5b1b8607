//! Serialises a list of numbers as its bytes, for a chunk's result. One number at a time takes far longer in a browser.

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use serde::{Deserialize, Deserializer, Serializer};

pub(crate) fn serialize<T: Pod, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(cast_slice(items))
}

pub(crate) fn deserialize<'de, T: Pod, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    <&[u8]>::deserialize(deserializer).map(pod_collect_to_vec)
}
