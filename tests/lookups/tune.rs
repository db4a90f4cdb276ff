use zkc::flatten::{self, Lookups};
#[test]
fn tune() {
    let source = std::env::var("SRC").unwrap();
    let program = zkc::Program::from_source(&source, &zkc::Options::default().curve(zkc::Curve::Bn254)).unwrap();
    let ir = program.lower(false).unwrap();
    for set in std::env::var("SETS").unwrap().split(' ') {
        for (k, v) in set.split(',').filter_map(|it| it.split_once('=')) { unsafe { std::env::set_var(k, v) } }
        let t = std::time::Instant::now();
        let c = flatten::flatten(&ir, &flatten::Options { lookups: Lookups::IfFaster, restore_inputs: true, ..Default::default() }).unwrap();
        let sums: Vec<_> = c.r1cs.argument().unwrap().iter().map(|b| (b.put.len(), b.taken.len())).collect();
        println!("{set}: rows {} late {} terms {} {:?} {:?}", c.r1cs.constraints(), c.r1cs.shape().late, c.r1cs.terms().len(), sums, t.elapsed());
    }
}
