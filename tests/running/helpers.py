import json


def statuses(finished):
    return {row["job"]: row["status"] for row in json.loads(finished.out)["results"]}


def differences(cli, *arguments):
    finished = cli("check", *arguments, "--json")
    assert finished.out, finished.err
    found = [row["where"] for row in json.loads(finished.out)["results"]]
    assert finished.status == (5 if found else 0)
    return found


def edit(path, change):
    report = json.loads(path.read_text())
    change(report)
    path.write_text(json.dumps(report))
