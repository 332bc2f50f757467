//! GeoTIFF, as the OGC's standard 19-008r4 defines it and GDAL writes it.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use shocklet_core::Result;
use tiff::TiffError;
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::values::{GAPS, Raster, check_size, or_gap};
use crate::read::{Parsed, in_file};

const SIGNATURES: [&[u8]; 4] = [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];
/// The key that says whether a pixel is an area, and its value for a point.
const RASTER_TYPE: (u16, u16) = (1025, 2);
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// The bit of an image's kind that marks a mask.
const MASK: u32 = 4;
const HAS_MASK: &str =
    "a mask marks where it has no data; turn that into a value with `gdalwarp -dstnodata -9999`";

pub(super) fn is_one(head: &[u8]) -> bool {
    SIGNATURES.iter().any(|signature| head.starts_with(signature))
}

/// `limit` is for a gzipped file, which is unpacked into the memory.
pub(super) fn read(path: &Path, limit: u64) -> Result<Raster> {
    let mut start = [0; 4];
    let plain = File::open(path).ok().and_then(|mut file| {
        (file.read_exact(&mut start).is_ok() && is_one(&start) && file.rewind().is_ok())
            .then_some(file)
    });
    let sidecar = Sidecar::of(path).map_err(in_file(path))?;
    match plain {
        Some(file) => decode(BufReader::new(file), sidecar),
        None => decode(Cursor::new(crate::read::bytes(path, limit)?), sidecar),
    }
    .map_err(in_file(path))
}

/// What GDAL keeps in files beside a TIFF. It goes before the TIFF's own tags.
struct Sidecar {
    scale: Option<f64>,
    offset: Option<f64>,
    gap: Option<f64>,
}

impl Sidecar {
    fn of(path: &Path) -> Parsed<Self> {
        let text =
            std::fs::read_to_string(path.with_added_extension("aux.xml")).unwrap_or_default();
        if path.with_added_extension("msk").exists() {
            return Err(HAS_MASK.into());
        } else if text.contains("<GeoTransform") {
            return Err("its coordinates are in the .aux.xml beside it; copy them into it with `gdal_translate`".into());
        }
        let [scale, offset, gap] =
            ["<Scale", "<Offset", "<NoDataValue"].map(|tag| number_after(&text, tag));
        Ok(Self { scale, offset, gap })
    }
}

fn damaged(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedError(cause) => format!(
            "this kind of TIFF cannot be read ({cause}); convert it with `gdal_translate -ot Float32 -co COMPRESS=DEFLATE`"
        ),
        _ => format!("it is a damaged or incomplete TIFF ({error})"),
    }
}

fn decode<R: Read + Seek>(file: R, sidecar: Sidecar) -> Parsed<Raster> {
    let mut decoder = Decoder::new(file).map_err(damaged)?;
    let (columns, rows) = decoder.dimensions().map_err(damaged)?;
    let (width, height) = decoder.chunk_dimensions();
    check_size([columns, rows].map(f64::from))?;
    check_size([width, height.min(rows)].map(f64::from))?;
    let bands =
        decoder.find_tag_unsigned::<u16>(Tag::SamplesPerPixel).map_err(damaged)?.unwrap_or(1);
    if bands > 1 {
        return Err(format!(
            "it has {bands} bands, as a picture has; take one out with `gdal_translate -b 1`"
        ));
    } else if columns.min(rows) < 2 {
        return Err(format!("it has only {columns} × {rows} points"));
    }
    // One strip may hold the whole image.
    let mut limits = Limits::default();
    limits.decoding_buffer_size =
        limits.decoding_buffer_size.max(8 * width as usize * height.min(rows) as usize);
    limits.intermediate_buffer_size = usize::MAX;
    let mut decoder = decoder.with_limits(limits);

    let [(x, dx), (y, dy)] = placement(&mut decoder)?;
    let gap = decoder
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim().parse().ok());
    let metadata = decoder.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let scale = sidecar.scale.or(number_after(&metadata, "role=\"scale\"")).unwrap_or(1.0);
    let offset = sidecar.offset.or(number_after(&metadata, "role=\"offset\"")).unwrap_or(0.0);
    let gap = sidecar.gap.or(gap);
    let size = [columns as usize, rows as usize];
    // GDAL leaves out the blocks that have nothing but no data, or else nothing but 0.
    let mut values = pixels(&mut decoder, size, gap.unwrap_or(0.0))?;
    let gaps = gap.map_or(GAPS.into(), |gap| vec![gap]);
    values.iter_mut().for_each(|value| *value = or_gap(*value, &gaps) * scale + offset);
    if has_mask(decoder) {
        return Err(HAS_MASK.into());
    }
    Ok(Raster::regular([(size[0], x, dx), (size[1], y, dy)], values))
}

/// For x and y, the centre of the first pixel and the step to the next.
fn placement<R: Read + Seek>(decoder: &mut Decoder<R>) -> Parsed<[(f64, f64); 2]> {
    let [matrix, ties, scale] =
        [Tag::ModelTransformationTag, Tag::ModelTiepointTag, Tag::ModelPixelScaleTag]
            .map(|tag| decoder.get_tag_f64_vec(tag).unwrap_or_default());
    let corner = match (&matrix[..], &ties[..], &scale[..]) {
        (_, &[i, j, _, x, y, ..], &[dx, dy, ..]) => [(x - i * dx, dx), (y + j * dy, -dy)],
        (&[dx, 0.0, _, x, 0.0, dy, _, y, ..], ..) => [(x, dx), (y, dy)],
        ([], [], _) => {
            return Err("it has no coordinates; give it some with `gdal_translate -a_ullr`, which also reads a world file".into());
        }
        _ => return Err("its rows do not lie along x; resample it with `gdalwarp`".into()),
    };
    if corner.iter().any(|(first, step)| !first.is_finite() || !step.is_normal()) {
        return Err("its coordinates are damaged".into());
    }
    let keys = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let are_points = keys.chunks_exact(4).skip(1).any(|key| (key[0], key[3]) == RASTER_TYPE);
    Ok(corner.map(|(first, step)| (if are_points { first } else { first + 0.5 * step }, step)))
}

/// The number in the first XML element whose opening tag has this text.
fn number_after(xml: &str, text: &str) -> Option<f64> {
    let (_, rest) = xml.split_once(text)?;
    rest.split_once('>')?.1.split_once('<')?.0.trim().parse().ok()
}

fn pixels<R: Read + Seek>(
    decoder: &mut Decoder<R>,
    [columns, rows]: [usize; 2],
    left_out: f64,
) -> Parsed<Vec<f64>> {
    let lengths = match decoder.get_chunk_type() {
        ChunkType::Strip => Tag::StripByteCounts,
        ChunkType::Tile => Tag::TileByteCounts,
    };
    let lengths = decoder.get_tag_u64_vec(lengths).map_err(damaged)?;
    let (width, height) = decoder.chunk_dimensions();
    let (width, height) = (width.max(1) as usize, height.max(1) as usize);
    let (across, mut values) = (columns.div_ceil(width), vec![left_out; columns * rows]);
    let chunks =
        (0..across * rows.div_ceil(height)).filter(|&chunk| lengths.get(chunk) != Some(&0));
    for chunk in chunks {
        let numbers = numbers(decoder.read_chunk(chunk as u32).map_err(damaged)?);
        let (i, j) = (chunk % across * width, chunk / across * height);
        let (width, height) = (width.min(columns - i), height.min(rows - j));
        if numbers.len() != width * height {
            return Err(
                "its numbers have no whole bytes; convert it with `gdal_translate -ot Float32`"
                    .into(),
            );
        }
        for (row, numbers) in (j..).zip(numbers.chunks(width)) {
            values[row * columns + i..][..width].copy_from_slice(numbers);
        }
    }
    Ok(values)
}

fn numbers(chunk: DecodingResult) -> Vec<f64> {
    fn widened<T: Into<f64>>(numbers: Vec<T>) -> Vec<f64> {
        numbers.into_iter().map(T::into).collect()
    }
    match chunk {
        DecodingResult::U8(numbers) => widened(numbers),
        DecodingResult::U16(numbers) => widened(numbers),
        DecodingResult::U32(numbers) => widened(numbers),
        DecodingResult::I8(numbers) => widened(numbers),
        DecodingResult::I16(numbers) => widened(numbers),
        DecodingResult::I32(numbers) => widened(numbers),
        DecodingResult::F16(numbers) => widened(numbers),
        DecodingResult::F32(numbers) => widened(numbers),
        DecodingResult::F64(numbers) => numbers,
        DecodingResult::U64(numbers) => numbers.into_iter().map(|number| number as f64).collect(),
        DecodingResult::I64(numbers) => numbers.into_iter().map(|number| number as f64).collect(),
    }
}

/// The later images of a file are its coarser copies, and perhaps masks.
fn has_mask<R: Read + Seek>(mut decoder: Decoder<R>) -> bool {
    while decoder.more_images() && decoder.next_image().is_ok() {
        if decoder.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & MASK != 0) {
            return true;
        }
    }
    false
}
