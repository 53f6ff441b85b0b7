"""What the overview says holds for every member, however few of them it keeps."""

from classifier.findings.saved import read_json
from classifier.report.digest.overview import extent, overview


def test_the_chance_of_error_is_stated_when_the_tested_member_is_not_kept(cli, write, tmp_path):
    """Only b = 1 is rational, and so tested. b = 0 keeps the sum of u, and comes first."""
    rate = "u[n+1]^2 + u[n-1]^2 - 2*u[n]^2 + b*u[n+1]/(1 + u[n-1])"
    cli("scan", write(f'[equations]\nu = "{rate}"\n[grid]\nb = [0, 1]\n'), "--ranks", 1, "--out", "out")
    seen = overview(saved := read_json(tmp_path / "out" / "results.json"), 1)
    ((_, kept),) = seen.best
    assert not any("formal" in branch for branch in kept["branches"])
    assert "chance below 1e-15" in extent(saved, seen)["Random test"]
