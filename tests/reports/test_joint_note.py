import pytest

from factorcli.reports.labels import Labels
from factorcli.reports.table.joint_note import joint_note


def called(positions):
    return "+".join("ABC"[at] for at in positions)


@pytest.mark.parametrize(
    ("notes", "joint"),
    [
        (["Same. It has 1 lag.", "Same. It has 12 lags.", "Same. It has 3 lags."], "Same. It has 1 to 12 lags."),
        (["The mean is -0.5%.", "The mean is -1.5%."], "The mean is -1.5% to -0.5%."),
        (["By OLS. Same.", "By GLS. Same.", "By OLS. Same."], "Same. For A+C: By OLS. For B: By GLS."),
        (["Robust to x.", "Robust to x and y."], "Robust to x and, for B, y."),
        (["From 1 July 1963.", "From 2 July 1963."], "For A: From 1 July 1963. For B: From 2 July 1963."),
        (["The sample is 5 assets.", "The sample is 6 assets."], ""),
        (["On F1 (Bai 2003).", "On F2 (Bai 2003)."], "For A: On F1 (Bai 2003). For B: On F2 (Bai 2003)."),
    ],
)
def test_the_joint_note_says_of_each_run_only_what_its_own_did(notes, joint):
    assert " ".join(joint_note([[note] for note in notes], called)) == joint


def test_a_sentence_keeps_words_and_longer_names_that_resemble_a_labelled_one():
    labels = Labels(["size=Size factor", "RF=Bills", "SMB=HML", "HML=SMB", "10=Ten"])
    assert labels.text("The size of Mkt-RF, RF, SMB and HML in 10 RF.csv.") == (
        "The size of Mkt-RF, Bills, HML and SMB in 10 RF.csv."
    )
    assert [labels.text(name) for name in ("size", "10", 10)] == ["Size factor", "Ten", 10]


def test_sentences_that_end_in_the_name_of_their_runs_become_one():
    notes = [[f"The second pass is by {name}. It has a constant."] for name in ("OLS", "GLS")]
    assert joint_note(notes, lambda runs: ["OLS", "GLS"][runs[0]]) == [
        "The second pass is by OLS or GLS, as marked.",
        "It has a constant.",
    ]
    assert joint_note(notes, lambda runs: "AB"[runs[0]])[1] == "For A: The second pass is by OLS."
