//! Reads the `.r1cs` and `.wtns` files that `zkc export` has just written.

/// For each row, its coefficients and wires.
pub type Matrix<F> = Vec<Vec<(F, usize)>>;

pub struct Statement<F> {
    pub matrices: [Matrix<F>; 3],
    pub witness: Vec<F>,
    /// The constant wire and the public ones.
    pub inputs: usize,
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn section(file: &'a [u8], id: usize) -> Reader<'a> {
        let mut reader = Reader(&file[12..]);
        loop {
            let (found, length) = (reader.number(4), reader.number(8));
            let body = reader.take(length);
            if found == id {
                return Reader(body);
            }
        }
    }

    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).expect("a whole file")
    }

    fn number(&mut self, bytes: usize) -> usize {
        self.take(bytes).iter().rfold(0, |number, &byte| number << 8 | usize::from(byte))
    }
}

impl<F> Statement<F> {
    /// `element` reads 32 little-endian bytes.
    pub fn read(r1cs: &str, wtns: &str, element: fn(&[u8]) -> F) -> Statement<F> {
        let [r1cs, wtns] = [r1cs, wtns].map(|path| std::fs::read(path).expect("a readable file"));
        let mut header = Reader::section(&r1cs, 1);
        header.take(4 + 32 + 4);
        let inputs = 1 + header.number(4) + header.number(4);
        header.take(4 + 8);
        let (mut rows, mut matrices) = (Reader::section(&r1cs, 2), [vec![], vec![], vec![]]);
        for _ in 0..header.number(4) {
            for matrix in &mut matrices {
                let terms = (0..rows.number(4)).map(|_| {
                    let wire = rows.number(4);
                    (element(rows.take(32)), wire)
                });
                matrix.push(terms.collect());
            }
        }
        let witness = Reader::section(&wtns, 2).0.chunks(32).map(element).collect();
        Statement { matrices, witness, inputs }
    }

    pub fn rows(&self) -> impl Iterator<Item = [&[(F, usize)]; 3]> {
        (0..self.matrices[0].len()).map(|row| self.matrices.each_ref().map(|it| &it[row][..]))
    }
}
