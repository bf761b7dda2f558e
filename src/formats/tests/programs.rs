use super::*;

const MPS: &str = "\
* a comment
NAME          small
ROWS
 N  cost
 G  one
 L  two
COLUMNS
    M1        'MARKER'                 'INTORG'
    a         cost               2.5   one                  1
    a         two                 -2
    b         two                 -2   cost             3.0D0
    M2        'MARKER'                 'INTEND'
RHS
    RHS       one                  1   two                 -2
BOUNDS
 UP BND       a                    1
 BV BND       b
ENDATA
";

const LP: &str = "\
\\ a comment
Minimize
 cost: 2.5 a + 3 b
Subject To
 one: a >= 1
 two: -2 a - 2 b <= -2
Bounds
 0 <= a <= 1
General
 a
Binary
 b
End
";

fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.into(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

#[test]
fn every_spelling_is_the_same_cover() {
    let free: Vec<_> =
        MPS.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n").collect();
    for text in [
        MPS.into(),
        free.concat(),
        edited(MPS, &[("one ", "o ne"), ("one\n", "o ne\n")]),
        edited(MPS, &[("    RHS    ", "           "), ("BND", "   ")]),
        edited(MPS, &[("ROWS", "OBJSENSE\n    MAX\nROWS"), (" 2.5", "-2.5"), (" 3.0D0", "-3")]),
        edited(MPS, &[(" G  one", " N  spare\n G  one"), ("BV BND       b", "LI BND b 0")]),
        edited(MPS, &[("    M2", "#c comes later\n# c cost 1\n*c cost 1\n    M2")]),
        LP.into(),
        "min 2.5a+b+2*b\nst\n1<=a\na\n+b-1=>0\nbin a b\nsemi-continuous\nend\n".into(),
        edited(LP, &[("Subject To", "such that"), ("0 <= a <= 1", "a <= +inf\n 0 <= b")]),
        edited(LP, &[("Minimize\n cost:", "min:")]),
    ] {
        for content in as_saved(&text) {
            let problem = read_named("-", content);
            assert_eq!(rows(&problem), [vec![0], vec![0, 1]], "{text}");
            assert_eq!((problem.kind(), problem.costs()), (Kind::Cover, &[2.5, 3.0][..]));
            assert_eq!(all_columns(&problem), "a\nb\n");
        }
    }
}

#[test]
fn every_spelling_is_the_same_quadratic_objective() {
    // 2.5 a - 3 b + 4 a² - 7 a b
    let mps = |section| edited(MPS, &[(" 3.0D0", "-3"), ("ENDATA", section)]);
    let lp = |objective| edited(LP, &[("Minimize\n cost: 2.5 a + 3 b", objective)]);
    for text in [
        mps("QUADOBJ\n a a 8\n b a -7\nENDATA"),
        mps("QMATRIX\n a a 8\n a b -7\n b a -7\nENDATA"),
        lp("min 2.5 a - 3 b + [ 8 a ^ 2 - 14 a * b ] / 2"),
        lp("min [8 a^2 -7a*b-7 b*a]/2 + 2.5 a - 3 b"),
        lp("max -2.5 a + 3 b - [ 4 a * a ] + [ 7 a * b ]"),
        "quadratic cover\n2 2\n2.5 -3\n1 1\n2 1 2\n3\n1 1 4\n1 2 -9\n2 1 2\n".into(),
    ] {
        for content in as_saved(&text) {
            let problem = read_named("-", content);
            let costs = [&[Col(0)][..], &[Col(1)], &[Col(0), Col(1)]].map(|x| problem.cost_of(x));
            assert_eq!((costs, rows(&problem)), ([6.5, -3.0, -3.5], vec![vec![0], vec![0, 1]]));
        }
    }
    // Taking `a` twice would pay.
    let unbounded = edited(&lp("min a + b - [ a * b ]"), &[("0 <= a <= 1", "a <= 2")]);
    assert_refused("-", unbounded, "column `a` is between 0 and 2");
}

#[test]
fn the_model_decides_the_kind() {
    let model = |sense, relation| format!("{sense} a + b\nst\n a + b {relation} 1\nbin\n a b\nend");
    assert_eq!(read_named("-", model("min", "=")).kind(), Kind::Partition);
    assert_eq!(read_named("-", model("max", "<=")).kind(), Kind::Packing);
    let negated = read_named("-", model("min", "<=").replacen("a + b", "-a - 2 b", 1));
    assert_eq!((negated.kind(), negated.costs()), (Kind::Packing, &[1.0, 2.0][..]));
    assert!(negated.reading().contains("negated"), "{}", negated.reading());

    let cover = ReadOptions { kind: Some(Kind::Cover), ..Default::default() };
    let message = read_with("-", model("min", "="), &cover).unwrap_err().to_string();
    assert!(message.contains("the model is a partition"), "{message}");
    for (sense, relation) in [("max", ">="), ("max", "="), ("min", "<=")] {
        assert_refused("-", model(sense, relation), "column `a` has 1.0 in the objective");
    }
}

#[test]
fn other_models_are_refused_at_the_first_row_or_column() {
    for (text, edit, cause) in [
        (LP, ("a >= 1", "a >= 2"), "line 5: row `one` asks for at least 2"),
        (LP, ("a >= 1", "a + a >= 1"), "row `one` asks for at least 0.5"),
        (LP, ("a >= 1", "a + 2 b >= 1"), "row `one` has 1 for `a` and 2 for `b`"),
        (LP, ("a >= 1", "1 <= a + b <= 2"), "row `one` asks for 1 to 2"),
        (LP, ("a >= 1", "a = 1"), "line 6: row `two` is >= 1 and row `one` is = 1"),
        (LP, ("a >= 1", "a >= 1 - b"), "line 5: expected only a number on the right"),
        (LP, ("General\n a\n", ""), "column `a` is continuous"),
        (LP, ("0 <= a <= 1", "b = 1"), "column `b` is between 1 and 1"),
        (LP, ("0 <= a <= 1", "a <= 0"), "column `a` is between 0 and 0"),
        (LP, ("0 <= a <= 1", "a free"), "column `a` is between -inf and inf"),
        (LP, ("+ 3 b", "- 3 b"), "column `b` has -3.0 in the objective"),
        (LP, ("+ 3 b", "+ 3 b + 7"), "the objective has a constant"),
        (LP, ("a >= 1", "a + [ a * b ] >= 1"), "line 5: expected a linear row"),
        (LP, ("+ 3 b", "+ [ a ^ 3 ] / 2"), "line 3: expected a product"),
        (LP, ("+ 3 b", "+ [ a * c ] / 2"), "column `c` is continuous"),
        (LP, ("+ 3 b", "+ a * b"), "line 3: expected a section of a linear model, found `*`"),
        (LP, ("End", "End\nMinimize"), "nothing after `End`"),
        (
            LP,
            ("End", "SOS\n s1: S1:: a:1 b:2\nEnd"),
            "line 14: expected a section of a linear model",
        ),
        (MPS, ("BOUNDS", "RANGES\n R one 1\nBOUNDS"), "line 5: row `one` asks for 1 to 2"),
        (MPS, ("BOUNDS", " RHS cost 4\nBOUNDS"), "the objective has a constant"),
        (MPS, ("BOUNDS", " OTHER one 4\nBOUNDS"), "second vector"),
        (MPS, ("a         two", "a         six"), "line 10: expected a row declared in ROWS"),
        (MPS, ("    M2", "#c cost 1 one 1\n    M2"), "line 12: `#c` may begin a comment or be a"),
        (MPS, ("BOUNDS", "# two -4\nBOUNDS"), "line 15: `#` may begin a comment"),
        (MPS, ("    M2", " a cost 5\n    M2"), "line 12: `a` has a second value in row `cost`"),
        (MPS, ("    M2", " b two 2\n    M2"), "`b` has a second value in row `two`"),
        (MPS, ("BOUNDS", " RHS one 2\nBOUNDS"), "line 15: `RHS` has a second value in row `one`"),
        (LP, (LP, "min: 2a + 3b;\none: a + b >= 1;\nbin a, b;\n"), "lp_solve"),
        (MPS, (" L  two", " L  one"), "declared twice"),
        (MPS, ("2.5", "nan"), "line 9: expected a number"),
        (MPS, ("2.5", "inf"), "column `a` has inf"),
        (MPS, ("ROWS", "OBJSENSE MAX\nROWS"), "a maximised cover"),
        (MPS, (" UP", " SC"), "line 16: expected a bound of a binary"),
        (
            MPS,
            ("ENDATA", "QUADOBJ\n a b 1\n b a 1\nENDATA"),
            "line 20: QUADOBJ lists this pair twice",
        ),
        (MPS, ("ENDATA", "QCMATRIX one\n a b 1\nENDATA"), "a QCMATRIX section is not read"),
        (MPS, ("ENDATA", "ENDATA\nNAME q\nQUADOBJ\n a b 1\nENDATA"), "after `ENDATA`"),
        (MPS, ("ROWS", "OBJNAME\n profit\nROWS"), "an `N` row, found `profit`"),
    ] {
        assert_refused("-", edited(text, &[edit]), cause);
    }
    assert_refused(
        "-",
        "max a + b\nst\n a <= 1\ngen\n a b\nend",
        "column `b` is between 0 and inf",
    );
}

#[test]
fn names_are_kept_only_where_solvers_can_read_them() {
    let named = read_named("-", LP);
    let spaced = read_named("-", "set,element\nNew York,end\n");
    for format in [Format::Mps, Format::Lp] {
        let again = read_named("-", written(&named, format));
        assert_eq!(
            (&again.names, &again.source.row_names),
            (&named.names, &named.source.row_names)
        );
        let warnings = |problem| Writer::new(problem, format).unwrap().warnings("-".as_ref()).len();
        assert_eq!([&named, &spaced].map(warnings), [0, 1]);
        assert_eq!(all_columns(&read_named("-", written(&spaced, format))), "x1\n");
    }
}
