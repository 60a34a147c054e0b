//! A setting's value: how it is read, checked, shown and stepped.

use crate::approximation::Start;
use crate::error::{Result, bad_input};
use crate::text::{Named, exact, excerpt, grouped, one_of, rounded, suggestion};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Real(f64),
    Whole(u64),
    Choice(&'static str),
    Point(Vec<f64>),
    /// Not set, which a word such as `none` stands for.
    Absent,
}

/// How a key press moves a number.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stride {
    /// To the next multiple of this.
    By(f64),
    /// To the next round number, about a quarter away.
    Fine,
    /// To the next of 1, 2, 5, 10, ...
    Coarse,
    Doubling,
}

/// The values that a setting can have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Domain {
    Real(f64, f64, Stride),
    Whole(u64, u64, Stride),
    Choice(&'static [&'static str]),
    Point,
}

/// A number, or a fraction such as 1/6.
fn number(text: &str) -> Option<f64> {
    let plain = |text: &str| text.trim().replace('−', "-").replace('_', "").parse::<f64>().ok();
    let value = match text.split_once('/') {
        Some((above, below)) => plain(above)? / plain(below)?,
        None => plain(text)?,
    };
    value.is_finite().then_some(value + 0.0)
}

impl Domain {
    /// What is allowed, in words.
    pub(crate) fn describe(self) -> String {
        let whole =
            |n: u64| if n >= 10_000_000 && n != u64::MAX { format!("{:e}", n as f64) } else { grouped(n) };
        match self {
            Self::Real(least, most, _) => format!("a number from {} to {}", exact(least), exact(most)),
            Self::Whole(least, u64::MAX, _) => format!("a whole number from {least}"),
            Self::Whole(least, most, _) => format!("a whole number from {least} to {}", whole(most)),
            Self::Choice(names) => one_of(names),
            Self::Point => "a point such as 3,3".into(),
        }
    }

    /// `absent` is the word, if any, for having no value.
    pub(crate) fn parse(self, name: &str, absent: Option<&str>, text: &str) -> Result<Value> {
        let text = text.trim();
        let value = match self {
            _ if absent.is_some_and(|word| word.eq_ignore_ascii_case(text)) => Some(Value::Absent),
            Self::Real(least, most, _) => {
                number(text).filter(|x| (least..=most).contains(x)).map(Value::Real)
            }
            Self::Whole(least, most, _) => {
                let scientific =
                    || number(text).filter(|x| x.fract() == 0.0 && (0.0..9e15).contains(x)).map(|x| x as u64);
                text.parse().ok().or_else(scientific).filter(|n| (least..=most).contains(n)).map(Value::Whole)
            }
            Self::Choice(names) => {
                names.iter().find(|name| name.eq_ignore_ascii_case(text)).map(|name| Value::Choice(name))
            }
            Self::Point => {
                let coordinates = text.trim_matches(['(', ')', '[', ']']).split(',');
                coordinates
                    .map(|x| number(x).filter(|x| x.abs() <= 1e15))
                    .collect::<Option<_>>()
                    .map(Value::Point)
            }
        };
        value.ok_or_else(|| {
            let close = if let Self::Choice(names) = self {
                suggestion(text, names.iter().copied())
            } else {
                String::new()
            };
            let or_absent = absent.map_or(String::new(), |word| format!(", or {word}"));
            bad_input!("{name} must be {}{or_absent}, not `{}`.{close}", self.describe(), excerpt(text))
        })
    }

    /// The next value up or down, if there is one.
    pub(crate) fn step(self, value: &Value, up: bool) -> Option<Value> {
        let next = match (self, value) {
            (Self::Real(least, most, stride), &Value::Real(x)) => {
                Value::Real(stride.from(x, up, least == 0.0).clamp(least, most))
            }
            (Self::Whole(least, most, Stride::By(_)), &Value::Whole(n)) => {
                Value::Whole(if up { n.saturating_add(1) } else { n.saturating_sub(1) }.clamp(least, most))
            }
            (Self::Whole(least, most, stride), &Value::Whole(n)) => {
                let mut rungs =
                    std::iter::successors(Some(n as f64), |&x| Some(stride.from(x, up, true))).skip(1);
                Value::Whole((rungs.find(|x| x.fract() == 0.0)? as u64).clamp(least, most))
            }
            (Self::Real(least, most, _), Value::Absent) if up => {
                Value::Real(if most < 1e3 { 0.5 } else { 1e4_f64.max(least) })
            }
            (Self::Whole(least, ..), Value::Absent) if up => Value::Whole(least),
            (Self::Choice(names), Value::Choice(name)) => {
                let place = names.iter().position(|known| known == name)?;
                Value::Choice(names[(place + if up { 1 } else { names.len() - 1 }) % names.len()])
            }
            _ => return None,
        };
        (next != *value).then_some(next)
    }
}

impl Stride {
    /// If `zero_allowed`, a ladder has 0 just below 1.
    fn from(self, x: f64, up: bool, zero_allowed: bool) -> f64 {
        let mantissas: &[f64] = match self {
            Self::By(step) => {
                let place = rounded(x / step, 9);
                return rounded(step * if up { place.floor() + 1.0 } else { place.ceil() - 1.0 }, 9);
            }
            _ if zero_allowed && x < 1.0 && up => return 1.0,
            _ if zero_allowed && x <= 1.0 && !up => return 0.0,
            Self::Doubling => return if up { x.log2().floor() + 1.0 } else { x.log2().ceil() - 1.0 }.exp2(),
            Self::Fine => &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0],
            Self::Coarse => &[1.0, 2.0, 5.0],
        };
        let decade = x.log10().floor() as i32;
        let mut rungs = (decade - 1..=decade + 1)
            .flat_map(|power| mantissas.iter().map(move |m| rounded(m * 10_f64.powi(power), 2)));
        if up { rungs.find(|&rung| rung > x) } else { rungs.rfind(|&rung| rung < x) }.unwrap_or(x)
    }
}

impl Value {
    pub(crate) fn whole(&self) -> Option<u64> {
        u64::from_value(self)
    }

    /// Text that reads back as this value.
    pub(crate) fn text(&self, absent: Option<&str>) -> String {
        match self {
            Self::Real(x) => exact(*x),
            Self::Whole(n) => n.to_string(),
            Self::Choice(name) => (*name).into(),
            Self::Point(point) => point.iter().map(|&x| exact(x)).collect::<Vec<_>>().join(","),
            Self::Absent => absent.unwrap_or_default().into(),
        }
    }
}

/// A typed field that a [`Value`] of the right kind can fill.
pub(super) trait Field: Sized {
    fn to_value(&self) -> Value;
    fn from_value(value: &Value) -> Option<Self>;
}

impl Field for f64 {
    fn to_value(&self) -> Value {
        Value::Real(*self)
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Real(x) = value { Some(*x) } else { None }
    }
}

impl Field for u64 {
    fn to_value(&self) -> Value {
        Value::Whole(*self)
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Whole(n) = value { Some(*n) } else { None }
    }
}

impl Field for Vec<f64> {
    fn to_value(&self) -> Value {
        Value::Point(self.clone())
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Point(point) = value { Some(point.clone()) } else { None }
    }
}

impl Named for bool {
    const ALL: &'static [Self] = &[true, false];
    const NAMES: &'static [&'static str] = &["true", "false"];
}

impl<T: Named> Field for T {
    fn to_value(&self) -> Value {
        Value::Choice(self.name())
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Choice(name) = value { T::from_name(name) } else { None }
    }
}

impl<T: Field> Field for Option<T> {
    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Absent, T::to_value)
    }

    fn from_value(value: &Value) -> Option<Self> {
        Some(T::from_value(value))
    }
}

impl Field for Start {
    fn to_value(&self) -> Value {
        if let Self::Point(point) = self { point.to_value() } else { Value::Absent }
    }

    fn from_value(value: &Value) -> Option<Self> {
        Some(Vec::from_value(value).map_or(Self::Uniform, Self::Point))
    }
}
