//! Digests of PHP code that ignore comments, white space and line ends.

use super::tokens;
use sha2::{Digest, Sha256};

/// Chooses the tokens of a function that matter. None if it lacks them.
pub type Pick = fn(Vec<&[u8]>) -> Option<Vec<&[u8]>>;

/// No token is empty, so the two can't be confused.
const END_OF_FILE: &[u8] = b"";

/// The first half of a SHA-256.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Fingerprint(u128);

impl Fingerprint {
    /// Of whole files.
    pub fn of_sources<'a>(sources: impl IntoIterator<Item = &'a [u8]>) -> Option<Self> {
        let files: Vec<_> = sources.into_iter().map(tokens_of_file).collect::<Option<_>>()?;
        Some(Self::of_tokens(&[&files.concat()]))
    }

    /// Of what [`tokens_of_file`] gave for each file.
    pub fn of_tokens(files: &[&[u8]]) -> Self {
        let mut digest = Sha256::new();
        files.iter().for_each(|tokens| digest.update(tokens));
        let digest = digest.finalize();
        Self::from_bytes(std::array::from_fn(|index| digest[index]))
    }

    /// Of some lines of a file, as if they were a file of their own that holds only the tokens that `pick` keeps.
    pub fn of_lines(source: &[u8], lines: std::ops::RangeInclusive<u32>, pick: Pick) -> Option<Self> {
        // PHP also counts a lone carriage return as a line end.
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', source).filter(|&at| !source[at..].starts_with(b"\r\n"));
        let start = ends.nth(lines.start().checked_sub(2)? as usize)?;
        let end = ends.nth(lines.end().checked_sub(*lines.start())? as usize).unwrap_or(source.len());
        let mut all = Vec::new();
        tokens::scan(&source[start..end], |token| all.push(token))?;
        let mut picked = Vec::new();
        pick(all)?.into_iter().chain([END_OF_FILE]).for_each(|token| add_token(&mut picked, token));
        Some(Self::of_tokens(&[&picked]))
    }

    pub fn from_bytes(bytes: [u8; 16]) -> Self {
        Self(u128::from_be_bytes(bytes))
    }

    pub fn to_bytes(self) -> [u8; 16] {
        self.0.to_be_bytes()
    }

    pub fn parse(text: &str) -> Option<Self> {
        let is_well_formed = text.len() == 32 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
        u128::from_str_radix(text, 16).ok().filter(|_| is_well_formed).map(Self)
    }
}

impl std::fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}

/// All that counts of a file: each token after its length. None if it is not plain PHP code.
pub fn tokens_of_file(source: &[u8]) -> Option<Vec<u8>> {
    let mut all = Vec::new();
    tokens::scan(tokens::after_opening_tag(source)?, |token| add_token(&mut all, token))?;
    add_token(&mut all, END_OF_FILE);
    Some(all)
}

fn add_token(all: &mut Vec<u8>, token: &[u8]) {
    if token.contains(&b'\r') {
        let unix: Vec<u8> =
            (0..token.len()).filter(|&at| !token[at..].starts_with(b"\r\n")).map(|at| token[at]).collect();
        all.extend((unix.len() as u32).to_le_bytes());
        all.extend(unix);
    } else {
        all.extend((token.len() as u32).to_le_bytes());
        all.extend(token);
    }
}

#[cfg(test)]
mod tests {
    use super::Fingerprint;

    fn of(sources: &[&str]) -> Option<Fingerprint> {
        Fingerprint::of_sources(sources.iter().map(|source| source.as_bytes()))
    }

    #[test]
    fn line_ends_and_comments_do_not_count() {
        assert_eq!(of(&["<?php\r\n// Hi\r\nf( 'a\r\nb' );"]).unwrap(), of(&["<?php f('a\nb');"]).unwrap());
    }

    #[test]
    fn the_file_that_holds_a_token_counts() {
        assert_ne!(of(&["<?php a;", "<?php b;"]).unwrap(), of(&["<?php a; b;", "<?php"]).unwrap());
    }

    #[test]
    fn text_before_the_code_is_refused() {
        assert_eq!([of(&["\u{feff}<?php a;"]), of(&["<?phpa;"]), of(&[""])], [None; 3]);
    }

    #[test]
    fn lines_are_counted_as_php_counts_them() {
        let source = b"<?php\r\nzero;\rone;\ntwo;\r\nthree;";
        assert_eq!(Fingerprint::of_lines(source, 3..=4, |all| Some(all)).unwrap(), of(&["<?php one; two;"]).unwrap());
        assert_eq!(Fingerprint::of_lines(source, 5..=5, |all| Some(all)).unwrap(), of(&["<?php three;"]).unwrap());
        assert_eq!(Fingerprint::of_lines(source, 6..=7, |all| Some(all)), None);
    }

    #[test]
    fn its_text_reads_back() {
        let fingerprint = of(&["<?php a;"]).unwrap();
        assert_eq!(Fingerprint::parse(&fingerprint.to_string()), Some(fingerprint));
        assert_eq!(Fingerprint::parse("abc"), None);
    }
}
