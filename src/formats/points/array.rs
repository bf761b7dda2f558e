//! Points in an array, from memory or from a `.npy` file.

use ndarray::{Array2, ArrayView2, Axis};
use ndarray_npy::npy::header::Header;
use ndarray_npy::{ReadNpyExt, ReadableElement};

use super::codes::{Codes, check_axes};
use crate::formats::table::{Decimal, pick};
use crate::formats::{Format, Input};
use crate::model::{Error, Problem, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

/// A type of number that an array of points may hold.
pub(crate) trait Coordinate: Copy + std::fmt::Display {
    const IS_FLOAT32: bool = false;

    /// The same for equal numbers, and different for others.
    fn bits(self) -> u64;

    fn whole(self) -> Option<i32>;
}

macro_rules! coordinates {
    ($($float:ty),*; $($integer:ty),*) => {
        $(impl Coordinate for $float {
            const IS_FLOAT32: bool = size_of::<Self>() == 4;

            fn bits(self) -> u64 {
                self.to_bits().into()
            }

            fn whole(self) -> Option<i32> {
                Some(self as i32).filter(|&whole| f64::from(whole) == f64::from(self))
            }
        })*
        $(impl Coordinate for $integer {
            fn bits(self) -> u64 {
                i128::from(self) as u64
            }

            fn whole(self) -> Option<i32> {
                i128::from(self).try_into().ok()
            }
        })*
    };
}

coordinates!(f32, f64; i8, i16, i32, i64, u8, u16, u32, u64);

/// The points in the rows of `array`. `names` has one for each axis.
pub(crate) fn points_from_array<T: Coordinate>(
    array: &ArrayView2<T>,
    names: Option<Vec<String>>,
) -> Result<Problem> {
    const PLACE: &str = "array";
    let mut problem = from_array(PLACE, array, names)?;
    problem.source.name = PLACE.into();
    problem.source.format = Format::Points.name();
    Ok(problem)
}

fn from_array<T: Coordinate>(
    place: &str,
    array: &ArrayView2<T>,
    names: Option<Vec<String>>,
) -> Result<Problem> {
    let axes = array.ncols();
    check_axes(place, axes)?;
    let names = names.unwrap_or_else(|| vec![String::new(); axes]);
    if names.len() != axes {
        return Err(Error::input(
            place,
            format!("there are {} names for {axes} axes", names.len()),
        ));
    }
    let (mut codes, mut values) = (Codes::new(), Vec::new());
    for (position, &number) in array.iter().enumerate() {
        let code = codes.code(number.bits(), number.whole());
        codes.push(code);
        if codes.spellings().len() > values.len() {
            values.push(Decimal::parse(&number.to_string(), '.').ok_or_else(|| {
                let (row, axis) = (position / axes, position % axes);
                Error::input(place, format!("the coordinate at [{row}, {axis}] is {number}"))
            })?);
        }
    }
    let mut problem = codes.into_problem(place, names, &values)?;
    problem.source.is_float32 = T::IS_FLOAT32;
    Ok(problem)
}

pub(in crate::formats) fn is_npy(content: &[u8]) -> bool {
    content.starts_with(MAGIC)
}

pub(in crate::formats) fn read_npy(input: &Input, content: &[u8]) -> Result<Problem> {
    if let Some(format) = input.options.format.filter(|&format| format != Format::Points) {
        return Err(input.error(format!("a .npy file holds points, not the {format} format")));
    }
    // The library allocates and recurses as the header says, so the header is checked first.
    let declared = match content[MAGIC.len()..] {
        [1, _, a, b, ref rest @ ..] => rest.get(..u16::from_le_bytes([a, b]).into()),
        [_, _, a, b, c, d, ref rest @ ..] => rest.get(..u32::from_le_bytes([a, b, c, d]) as usize),
        _ => None,
    };
    let declared = declared.ok_or_else(|| input.error("the .npy header is cut short"))?;
    let not_numbers = || input.error("expected an array of plain integers or floats");
    if declared.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(not_numbers());
    }
    let mut data = content;
    let header =
        Header::from_reader(&mut data).map_err(|_| input.error("the .npy header is malformed"))?;
    let [points, axes] = header.shape[..] else {
        let shape = header.shape;
        return Err(
            input.error(format!("expected an array of points by axes, found the shape {shape:?}"))
        );
    };
    let kind = header.type_descriptor.as_string().and_then(|descriptor| descriptor.get(1..));
    let (read, size): (Reader, usize) = match kind.unwrap_or_default() {
        "f8" => (read_as::<f64>, 8),
        "f4" => (read_as::<f32>, 4),
        "i8" => (read_as::<i64>, 8),
        "i4" => (read_as::<i32>, 4),
        "i2" => (read_as::<i16>, 2),
        "i1" => (read_as::<i8>, 1),
        "u8" => (read_as::<u64>, 8),
        "u4" => (read_as::<u32>, 4),
        "u2" => (read_as::<u16>, 2),
        "u1" => (read_as::<u8>, 1),
        _ => return Err(not_numbers()),
    };
    if points.checked_mul(axes).and_then(|count| count.checked_mul(size)) != Some(data.len()) {
        let bytes = data.len();
        return Err(input.error(format!(
            "the header says {points} by {axes} numbers, and {bytes} bytes follow"
        )));
    }
    read(input, content)
}

type Reader = fn(&Input, &[u8]) -> Result<Problem>;

fn read_as<T: Coordinate + ReadableElement>(input: &Input, content: &[u8]) -> Result<Problem> {
    let mut array =
        Array2::<T>::read_npy(content).map_err(|cause| input.error(cause.to_string()))?;
    if let Some(picked) = pick(input, None, array.ncols())? {
        array = array.select(Axis(1), &picked);
    }
    from_array(&input.place, &array.view(), None)
}
