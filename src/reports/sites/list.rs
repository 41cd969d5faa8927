//! A list of sites, each with two alleles, and where those sites lie on the references of a header.

use std::io;

use crate::{
    bed::parse_position,
    depth::Genome,
    error::{Error, Result, ensure},
    name::Name,
    records::{Header, interning::Interner},
    reference::Md5Builder,
};

#[derive(Default)]
pub(crate) struct SiteList {
    /// The name of the file, for messages.
    pub(super) file: Name,
    /// The [keys](key_of) of the chromosomes.
    chromosomes: Interner,
    pub(super) sites: Vec<Site>,
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    chromosome: u32,
    /// It is counted from 0.
    pub(super) position: i64,
    /// BAM's codes for the reference's base and for the other allele.
    pub(super) alleles: [u8; 2],
}

/// The sites on one reference, sorted by position, each with its place in the list.
pub(super) type PlacedSites = Vec<(Site, u32)>;

/// Returns a form of a chromosome's `name` in which `chr1` and `1` are the same.
pub(super) fn key_of(name: &[u8]) -> Vec<u8> {
    Genome::without_chr(name).to_ascii_uppercase()
}

impl SiteList {
    pub(super) fn new(file: Name) -> Self {
        Self { file, ..Self::default() }
    }

    /// Returns a site, given the cells of a row. The `position` is counted from 1.
    pub(super) fn parse(
        &mut self,
        chromosome: &str,
        position: &str,
        alleles: [&str; 2],
    ) -> Result<Site> {
        let position = parse_position(position)
            .filter(|&it| it > 0)
            .ok_or_else(|| Error::damaged("the position is not a whole number from 1 up"))?;
        let code = |allele: &str| {
            ["A", "C", "G", "T"]
                .iter()
                .position(|it| it.eq_ignore_ascii_case(allele))
                .map(|it| 1 << it)
        };
        let alleles = alleles.map(|it| code(it).unwrap_or(0));
        ensure!(
            !alleles.contains(&0) && alleles[0] != alleles[1],
            "a site needs two different alleles, each one of A, C, G and T"
        );
        Ok(Site {
            chromosome: self.chromosomes.intern(&key_of(chromosome.as_bytes()))?,
            position: position - 1,
            alleles,
        })
    }

    /// Returns the sites on each reference of `header`. Fails if any lies beyond its reference's end.
    pub(super) fn place_on(&self, header: &Header) -> Result<Vec<PlacedSites>> {
        let mut ids = vec![None; self.chromosomes.list().len()];
        for id in 0..header.reference_names.len() as u32 {
            self.chromosomes
                .find(&key_of(header.reference_names.get(id)))
                .inspect(|&it| _ = ids[it as usize].get_or_insert(id));
        }
        let mut placed =
            vec![PlacedSites::new(); ids.iter().flatten().max().map_or(0, |&id| id as usize + 1)];
        for (number, &site) in (0..).zip(&self.sites) {
            let Some(id) = ids[site.chromosome as usize] else { continue };
            if site.position as u64 >= header.reference_lengths[id as usize] {
                let name = Name::excerpt(header.reference_names.get(id));
                return Err(self.of_another_build(&format!(
                    "position {} lies beyond the end of {name}",
                    site.position + 1
                )));
            }
            placed[id as usize].push((site, number));
        }
        placed.iter_mut().for_each(|sites| sites.sort_by_key(|(site, _)| site.position));
        Ok(placed)
    }

    /// The error is not `Unsupported`, since the user has given the wrong file, and must not overlook that.
    pub(super) fn of_another_build(&self, sign: &str) -> Error {
        let cause = format!(
            "the sites in {} are of another genome build than the alignments: {sign}",
            self.file
        );
        io::Error::new(io::ErrorKind::InvalidInput, cause).into()
    }

    /// Returns an MD5 of the sites, which does not depend on how their file was saved.
    pub(crate) fn md5(&self) -> String {
        let mut digest = Md5Builder::default();
        for Site { chromosome, position, alleles } in &self.sites {
            [self.chromosomes.list().get(*chromosome), &position.to_le_bytes(), alleles]
                .iter()
                .for_each(|it| digest.add(it));
        }
        digest.finish().to_string()
    }
}

impl std::fmt::Debug for SiteList {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} sites", self.sites.len())
    }
}
