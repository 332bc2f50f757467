//! Owns the memory that C structs point into.

use std::any::Any;
use std::ffi::c_char;

use crate::{Value, abi};

#[derive(Default)]
pub(crate) struct Store(Vec<Box<dyn Any>>);

impl Store {
    pub fn array<T: 'static>(&mut self, items: Vec<T>) -> *const T {
        let address = items.as_ptr();
        self.0.push(Box::new(items));
        address
    }

    pub fn text(&mut self, text: &str) -> *const c_char {
        self.array(text.bytes().filter(|&byte| byte != 0).chain([0]).collect()).cast()
    }

    pub fn texts(&mut self, texts: &[String]) -> *const *const c_char {
        let addresses = texts.iter().map(|text| self.text(text)).collect();
        self.array(addresses)
    }

    /// From names, help texts and values.
    pub fn settings<'a>(
        &mut self,
        settings: impl Iterator<Item = (&'a str, &'a str, &'a Value)>,
    ) -> *const abi::Setting {
        let settings = settings.map(|(name, help, value)| {
            let (kind, numbers, texts) = match value.clone() {
                Value::Number(number) => (abi::VALUE_NUMBER, vec![number], vec![]),
                Value::Flag(flag) => (abi::VALUE_FLAG, vec![f64::from(flag)], vec![]),
                Value::Text(text) => (abi::VALUE_TEXT, vec![], vec![text]),
                Value::Numbers(numbers) => (abi::VALUE_NUMBERS, numbers, vec![]),
                Value::Texts(texts) => (abi::VALUE_TEXTS, vec![], texts),
                // A plugin that expects a number finds one.
                Value::Function => (abi::VALUE_FUNCTION, vec![f64::NAN], vec![]),
                // An older flux reads these too, and knows no other kind.
                Value::Eos(laws) => {
                    (abi::VALUE_TEXTS, vec![], laws.into_iter().map(|own| own.entry.name).collect())
                }
            };
            abi::Setting {
                name: self.text(name),
                help: self.text(help),
                kind,
                count: numbers.len() + texts.len(),
                numbers: self.array(numbers),
                texts: self.texts(&texts),
            }
        });
        let settings = settings.collect();
        self.array(settings)
    }
}
