//! Compact tables of names, in which each name is identified by its index. A header may hold
//! millions of names, so they share one buffer instead of having an allocation each.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{error::Result, limits};

/// A list of names, stored end to end in one buffer.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct PackedList {
    bytes: Vec<u8>,
    /// The offset in `bytes` at which each name ends.
    ends: Vec<u32>,
}

impl PackedList {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: u32) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.bytes[start as usize..self.ends[index as usize] as usize]
    }

    /// Appends `name` and returns its index. Fails if the name or the whole list is over its limit.
    pub(crate) fn push(&mut self, name: &[u8]) -> Result<u32> {
        limits::NAME.check(name.len())?;
        let end = limits::ALL_NAMES.check(self.bytes.len() + name.len())?;
        self.bytes.extend_from_slice(name);
        self.ends.push(end as u32);
        Ok(self.ends.len() as u32 - 1)
    }
}

/// A set of distinct names, numbered in the order in which they were first added.
#[derive(Default)]
pub(crate) struct Interner {
    list: PackedList,
    /// The indexes into `list`, hashed by the names that they refer to.
    indexes: HashTable<u32>,
    hasher: RandomState,
}

impl Interner {
    pub(crate) fn list(&self) -> &PackedList {
        &self.list
    }

    #[inline]
    pub(crate) fn find(&self, name: &[u8]) -> Option<u32> {
        let hash = self.hasher.hash_one(name);
        self.indexes.find(hash, |&index| self.list.get(index) == name).copied()
    }

    /// Returns the number of `name`, after adding the name if it is new.
    #[inline]
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        let index = self.list.push(name)?;
        let hash = |&index: &u32| self.hasher.hash_one(self.list.get(index));
        self.indexes.insert_unique(hash(&index), index, hash);
        Ok(index)
    }
}
