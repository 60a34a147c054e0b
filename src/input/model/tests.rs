use proptest::prelude::*;

use super::*;
use crate::error::Result;
use crate::input::table::Table;

const TABLE: &str =
    "s,f,n,ok,x,g,day,my dose\n1,2,3,Yes,2,b,10,1\n0,4,4,no,3,A,9,2\n2,0,2,yes,5,b,2,4\n";

fn model(formula: &str) -> Result<Model> {
    let formula = Formula::parse(formula)?;
    Model::new(&formula, &Table::parse(TABLE.as_bytes(), &formula.columns)?)
}

#[test]
fn coefficients_are_those_of_r() {
    let cases = [
        ("ok ~ x + g", "(Intercept) x gb"),
        ("ok ~ x*g", "(Intercept) x gb x:gb"),
        ("ok ~ x:g", "(Intercept) x:gA x:gb"),
        (
            "ok ~ g + factor(day) - 1",
            "gA gb factor(day)9 factor(day)10",
        ),
        ("ok ~ 0 + (x + g):x + log(`my dose`)", "x log(my dose) gb:x"),
        ("ok ~ x*g - g:x", "(Intercept) x gb"),
    ];
    for (formula, names) in cases {
        let found: Vec<_> = model(formula)
            .unwrap()
            .coefficients
            .into_iter()
            .map(|c| c.name)
            .collect();
        assert_eq!(found.join(" "), names, "{formula}");
    }
    assert_eq!(
        model("ok ~ x*g").unwrap().matrix.column(3).as_slice(),
        [2.0, 0.0, 5.0]
    );
}

#[test]
fn every_form_of_response_gives_its_counts() {
    for formula in ["s/n ~ x", "cbind(s, f) ~ x", "cbind(s, n - s) ~ x"] {
        let model = model(formula).unwrap();
        assert_eq!(
            (model.successes, model.trials),
            (vec![1.0, 0.0, 2.0], vec![3.0, 4.0, 2.0])
        );
    }
    let binary = model("ok ~ x").unwrap();
    assert_eq!(
        (binary.successes, &binary.notes[0][..]),
        (vec![1.0, 0.0, 1.0], "Success is ok = yes.")
    );
}

#[test]
fn a_term_is_a_column_a_two_level_factor_or_a_coefficient() {
    let model = model("s/n ~ X + g + factor(day)").unwrap();
    assert_eq!(
        ["x", "g", "gb", "factor(day)10"].map(|term| model.find(term).unwrap()),
        [1, 2, 2, 4]
    );
    assert!(
        model
            .find("day")
            .unwrap_err()
            .to_string()
            .contains("Name one: `factor(day)9` or `factor(day)10`")
    );
}

#[test]
fn faults_name_their_row_or_column() {
    let cases = [
        ("x/n ~ g", "row 4 has more successes than trials"),
        ("n/n ~ g", "`n` is constant"),
        ("s ~ x", "row 4: `s` is 2, not 0 or 1"),
        ("s/n ~ ok", "has both `yes` and `Yes`"),
        ("s/n ~ log(f)", "row 4: `log(f)` is undefined"),
        ("s/n ~ dya", "no column `dya`"),
        ("s/n ~ my dose", "column 10"),
    ];
    for (formula, cause) in cases {
        let message = model(formula).unwrap_err().to_string();
        assert!(message.contains(cause), "{formula}: {message}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(1000))]

    #[test]
    fn any_formula_gives_a_named_matrix_or_an_error(text in "\\PC{0,20}|ok~([xg01()+*:`-]|factor|day| ){0,12}") {
        if let Ok(model) = model(&text) {
            prop_assert_eq!(model.matrix.ncols(), model.coefficients.len());
        }
    }
}
