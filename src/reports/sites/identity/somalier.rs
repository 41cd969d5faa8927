//! somalier's two files: the VCF of its sites, and the `.somalier` file of one sample's counts at those.

use std::{
    io::{self, Read, Write},
    path::Path,
    sync::Arc,
};

use crate::{
    error::{Error, Result, ensure},
    input::text,
    limits,
    name::Name,
    reports::sites::{
        counts::ALLELES,
        list::{SiteList, key_of},
        rows::for_each_row,
    },
};

pub(crate) const SUFFIX: &str = ".somalier";
/// The first byte of a `.somalier` file.
const VERSION: u8 = 2;

/// The numbers of the sites on the autosomes, on X and on Y. A `.somalier` file says no more about its sites.
pub(crate) type Groups = [u16; 3];

#[derive(Clone, Debug, Default)]
pub(crate) struct IdentitySites {
    /// The sites in the order of a `.somalier` file.
    pub(crate) list: Arc<SiteList>,
    pub(super) groups: Groups,
}

/// What a `.somalier` file holds besides the sample's name.
pub(crate) struct Sketch {
    pub(super) groups: Groups,
    /// The counts of the alphabetically first allele, of the second, and of other bases.
    pub(super) counts: Vec<[u32; ALLELES]>,
}

impl IdentitySites {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let file = Name::of_path(path);
        text::read_path(path, limits::SITES)
            .and_then(|text| Self::parse(&text, file.clone()))
            .map_err(|error| error.at(file))
    }

    pub(crate) fn parse(text: &str, file: Name) -> Result<Self> {
        let (mut list, mut found, mut groups) =
            (SiteList::new(file), Vec::new(), Groups::default());
        for_each_row(text, 5, |_, cells| {
            let key = key_of(cells[0].as_bytes());
            let group = [(b"X", b"NC_000023."), (b"Y", b"NC_000024.")]
                .iter()
                .position(|it| key == it.0 || key.starts_with(it.1))
                .map_or(0, |it| it + 1);
            let too_many = || {
                Error::unsupported(format!(
                    "a .somalier file cannot hold more than {} sites on the autosomes, on X or on Y",
                    u16::MAX
                ))
            };
            groups[group] = groups[group].checked_add(1).ok_or_else(too_many)?;
            found.push((
                group,
                cells[0].to_owned(),
                list.parse(cells[0], cells[1], [cells[3], cells[4]])?,
            ));
            Ok(())
        })?;
        ensure!(!found.is_empty(), "it has no row of a VCF, with CHROM, POS, ID, REF and ALT");
        found.sort_by(|a, b| (a.0, &a.1, a.2.position).cmp(&(b.0, &b.1, b.2.position)));
        list.sites.extend(found.into_iter().map(|(.., site)| site));
        Ok(Self { list: list.into(), groups })
    }
}

impl Sketch {
    pub(crate) fn read(reader: impl Read) -> Result<Self> {
        let bytes = limits::SOMALIER.read_whole(reader)?;
        let &[VERSION, name_bytes, ref rest @ ..] = &bytes[..] else {
            return Err(Error::damaged(format!(
                "this is not a .somalier file of version {VERSION}"
            )));
        };
        let (groups, counts) = rest
            .get(name_bytes.into()..)
            .and_then(<[_]>::split_first_chunk::<6>)
            .ok_or_else(Error::cut_short)?;
        let groups: Groups =
            bytemuck::must_cast::<_, [[u8; 2]; 3]>(*groups).map(u16::from_le_bytes);
        let sites: usize = groups.map(usize::from).iter().sum();
        ensure!(
            counts.len() == 4 * ALLELES * sites,
            "the file says that it has {sites} sites, but their counts take {} bytes",
            counts.len()
        );
        let counts =
            counts.as_chunks::<4>().0.as_chunks().0.iter().map(|site| site.map(u32::from_le_bytes));
        Ok(Self { groups, counts: counts.collect() })
    }

    pub(crate) fn write(&self, out: &mut dyn Write, sample: &str) -> io::Result<()> {
        let name = &sample[..sample.floor_char_boundary(u8::MAX.into())];
        let counts = self.counts.as_flattened().iter().flat_map(|count| count.to_le_bytes());
        let groups = self.groups.map(u16::to_le_bytes);
        out.write_all(
            &[
                &[VERSION, name.len() as u8],
                name.as_bytes(),
                groups.as_flattened(),
                &Vec::from_iter(counts),
            ]
            .concat(),
        )
    }
}
