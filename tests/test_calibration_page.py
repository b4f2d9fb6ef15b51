import pandas as pd

from tools import calibration_page


def test_a_run_replaces_only_its_own_rows():
    stored = pd.read_csv(calibration_page.FIGURES)
    run = stored.iloc[[0]].assign(measured=0.5, draws=7)
    after = calibration_page.updated(stored, [run])
    assert (after["measured"][0], after["draws"][0]) == (0.5, 7)
    pd.testing.assert_frame_equal(after.iloc[1:], stored.iloc[1:], check_dtype=False)


def test_the_page_sums_up_the_stored_figures():
    page = calibration_page.PAGE.read_text(encoding="utf-8")
    for name, text in calibration_page.tables(pd.read_csv(calibration_page.FIGURES)).items():
        assert f"<!-- generated: {name} -->\n\n{text}" in page
