import os
import re
import shutil
import signal
import sys

import psutil
import pytest
from helpers import (
    COMMAND,
    DATA,
    ROOT,
    faults_of,
    has_scoop,
    long,
    needs_data,
    read_rows,
    start,
    summary_in,
    wait_until,
)
from hosts import ADDRESSES, is_origin, new_host, scoop, two_hosts

from gast_deap import load_problem, load_schedule, make_toolbox, solve
from gast_deap.parallel.cluster.hostfile import read_hostfile
from gast_deap.parallel.cluster.parcels import Sender
from gast_deap.parallel.cluster.starter import HOST_VARIABLE

RUN = ROOT / "scripts" / "run.py"
# Short generations, of which the first does not wait for a counted bound.
ENDLESS = "--population", 4, "--generations", 10**6, "--bound-time", 0


@pytest.fixture
def with_scoop():
    if not has_scoop:
        pytest.skip("SCOOP cannot start on this Python")


@pytest.fixture
def host(with_scoop):
    with new_host() as made:
        yield made


@pytest.fixture
def cluster(with_scoop, tmp_path):
    (tmp_path / "hosts").write_text(
        f"# two hosts\n{ADDRESSES[1]} 1  # the other\n\n{ADDRESSES[0]}\n"
    )
    with two_hosts(tmp_path) as (leader, other, ssh):

        def launch(problem, out, *options):
            hosts = "--hostfile", tmp_path / "hosts", "--ssh-executable", ssh, "--stall-timeout", 3
            command = [*leader.prefix, *COMMAND]
            return start("solve", problem, "--out", out, *hosts, *options, command=command)

        yield leader, other, launch


def finish(process):
    printed = process.communicate(timeout=150)[0]
    return process.returncode, printed


def wait_for_hosts(out, count):
    return wait_until(
        lambda: (
            (out / "summary.json").exists()
            and len((found := summary_in(out)).get("hosts", ())) >= count
            and found
        )
    )


def test_hostfiles(tmp_path):
    path = tmp_path / "hosts"
    path.write_text("a 2 # c\n\n# d\nb\r\nb slots=3\n")
    assert read_hostfile(path) == {"a": 2, "b": 4}
    path.write_text("-oProxyCommand=x\na 0\n")
    assert "row 1" in faults_of(read_hostfile, path) and "row 2" in faults_of(read_hostfile, path)


def test_the_problem_is_sent_once(large):
    shared = []
    sender, toolbox = Sender(lambda name, content: shared.append(content)), make_toolbox(large)
    parcels = [sender.pack_function(part) for part in (toolbox.evaluate, toolbox.improve) * 3]
    assert len(shared) == 1 and max(map(len, parcels)) < 2000 < len(shared[0])


@pytest.mark.parametrize(("algorithm", "generations"), [long("memetic", 4), ("gast", 40)])
def test_scoop_gives_the_serial_schedule(host, large, tmp_path, algorithm, generations):
    options = [
        "--algorithm",
        algorithm,
        "--generations",
        generations,
        "--seed",
        2,
        "--out",
        tmp_path,
    ]
    assert finish(start(RUN, "large", *options, command=scoop(host)))[0] == 0
    serial = solve(large, algorithm=algorithm, generations=generations, seed=2, workers=1)
    assert load_schedule(large, tmp_path).placements == serial.schedule.placements


@needs_data
def test_the_script_runs_with_and_without_scoop(host, tmp_path):
    for name, command in (("scoop", scoop(host)), ("plain", [sys.executable])):
        options = ["--generations", 1, "--population", 2, "--seed", 1, "--out", tmp_path / name]
        assert finish(start(RUN, DATA / "yfjs" / "YFJS14", *options, command=command))[0] == 0
    assert read_rows(tmp_path / "scoop" / "schedule.csv") == read_rows(
        tmp_path / "plain" / "schedule.csv"
    )


def test_a_users_script_needs_one_line(host, tmp_path):
    script = tmp_path / "mine.py"
    script.write_text(
        "import os, time\n"
        "from gast_deap import parallel_map\n"
        "def who(_):\n    time.sleep(0.01)\n    return os.getpid()\n"
        "if __name__ == '__main__':\n"
        "    for _ in range(200):\n"
        "        if len(pids := set(parallel_map(who, range(8)))) == 2:\n            break\n"
        "    print('workers', len(pids))\n"
    )
    assert "workers 2" in finish(start(script, command=scoop(host)))[1]
    example = ROOT / "scripts" / "examples" / "ea_simple.py"
    serial = finish(start(example, command=[sys.executable]))[1].splitlines()[-1]
    assert serial in finish(start(example, command=scoop(host)))[1]


OWN_IDEAS = """
from deap import tools
from gast_deap import compare, load_problem, make_toolbox, solve

def first_gene_first(operator):
    def wrapper(*parents):
        children = operator(*parents)
        for child in children:
            child[:] = sorted(child, key=bool)
        return children
    return wrapper

if __name__ == "__main__":
    problem = load_problem("large")
    toolbox = make_toolbox(problem, objectives=lambda times: times.completion.sum())
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda one: one[0] == 0, 1e9))
    toolbox.decorate("mutate", first_gene_first)
    result = solve(problem, toolbox=toolbox, evaluations=1000, population=4, seed=1)
    frame = compare([problem], ["gast", "spt"], range(2), evaluations=99, objective="makespan")
    print("found", result.fitness < 1e9, result.fitness, frame["fitness"].tolist())
"""


@pytest.mark.parametrize("name", ["own", long("evolved_rule"), long("islands")])
def test_objectives_repairs_and_rules_are_the_same_under_scoop(host, tmp_path, name):
    (own := tmp_path / "own.py").write_text(OWN_IDEAS)
    script = own if name == "own" else ROOT / "scripts" / "examples" / f"{name}.py"
    status, printed = finish(start(script, command=[sys.executable]))
    assert status == 0 and "found False" not in printed
    assert printed.splitlines()[-1] in finish(start(script, command=scoop(host)))[1]


@pytest.mark.long
def test_the_experiment_is_the_same_under_scoop(host, cli, tmp_path):
    options = ["small", "--replicates", 1, "--sizes", "4x4,6x3,8x2", "--out"]
    assert cli("experiment", *options, tmp_path / "local")[0] == 0
    finish(start(RUN, "experiment", *options, tmp_path / "scoop", command=scoop(host)))
    assert read_rows(tmp_path / "scoop" / "runs.csv") == read_rows(tmp_path / "local" / "runs.csv")


@pytest.mark.parametrize(
    ("kill", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGINT)],
)
def test_a_signal_under_scoop_saves_and_leaves_no_worker(host, large, tmp_path, kill, number):
    process = start(
        RUN,
        "large",
        "--time-limit",
        600,
        "--out",
        tmp_path,
        command=scoop(host),
        start_new_session=True,
    )
    wait_until((tmp_path / "summary.json").exists)
    kill(process.pid, number)
    assert "interrupted after" in finish(process)[1]
    wait_until(lambda: not host.processes())
    assert load_schedule(large, tmp_path).cost == summary_in(tmp_path)["cost"]
    assert summary_in(tmp_path)["status"] == "interrupted"


@pytest.mark.long
def test_a_stall_under_plain_scoop_ends_with_a_checkpoint(host, large, tmp_path):
    # Each process gets a name of its own, so that the summary shows when the other has worked.
    script = tmp_path / "named.py"
    script.write_text(
        f"import os\nos.environ[{HOST_VARIABLE!r}] = str(os.getpid())\n{RUN.read_text()}"
    )
    process = start(
        script,
        "large",
        "--time-limit",
        600,
        "--stall-timeout",
        2,
        *ENDLESS,
        "--out",
        tmp_path,
        command=scoop(host),
    )
    wait_for_hosts(tmp_path, 2)
    host.workers()[0].kill()
    assert "stalled" in finish(process)[1]
    assert summary_in(tmp_path)["status"] == "failed"
    assert (
        solve(large, out=tmp_path, resume=True, time_limit=0.1).cost <= summary_in(tmp_path)["cost"]
    )


def kill_busy_worker(leader, other):
    wait_until(lambda: [one for one in other.workers() if one.status() == psutil.STATUS_RUNNING])[
        0
    ].kill()


def kill_idle_worker(leader, other):
    (origin,) = filter(is_origin, leader.processes(".bootstrap"))
    (worker,) = other.workers()
    origin.suspend()  # so that the worker runs out of tasks
    wait_until(lambda: worker.cpu_percent(0.3) < 5)
    worker.kill()
    origin.resume()


def cut_the_link(leader, other):
    other.cut_link()


def kill_the_origin(leader, other):
    next(filter(is_origin, leader.processes(".bootstrap"))).kill()


@pytest.mark.parametrize(
    "mishap", [kill_busy_worker, long(kill_idle_worker), long(cut_the_link), kill_the_origin]
)
def test_two_hosts_lose_nothing(cluster, tmp_path, mishap):
    leader, other, launch = cluster
    problem, out = tmp_path / "my $HOME 'shop'", tmp_path / "out $x y"
    shutil.copytree(ROOT / "problems" / "bundled" / "large", problem)
    process = launch(problem, out, *ENDLESS)
    saved = wait_for_hosts(out, 2)
    mishap(leader, other)
    while "restart 1 of 3" not in (line := process.stdout.readline()):
        assert line, "the run ended without a restart"
    at_restart = summary_in(out)["generations"]
    wait_until(lambda: summary_in(out)["generations"] > at_restart)
    process.terminate()
    status, printed = finish(process)
    assert status == 130 and f"{ADDRESSES[1]} " in printed
    assert load_schedule(load_problem(problem), out).cost <= saved["cost"]
    wait_until(lambda: not leader.processes() and (mishap is cut_the_link or not other.workers()))


def test_a_host_that_does_nothing_is_named(cluster, tmp_path):
    _, other, launch = cluster
    other.cut_link()
    status, printed = finish(launch("small", tmp_path / "out", "--time-limit", 1))
    assert status == 0 and summary_in(tmp_path / "out")["status"] == "finished"
    assert f"host {ADDRESSES[1]} did no work" in printed
    assert f"cannot log in to {ADDRESSES[1]}: ssh: connect" in printed


def test_an_unknown_or_changed_host_key_is_refused_before_any_launch(cluster, tmp_path):
    leader, _, launch = cluster
    wrong = f"{ADDRESSES[1]} {(tmp_path / 'key.pub').read_text()}"
    for known, message in (("", "does not know the host key"), (wrong, "is not the one in")):
        (tmp_path / "known_hosts").write_text(known)
        status, printed = finish(launch("small", tmp_path / "out"))
        assert status == 2 and message in printed and ADDRESSES[1] in printed
        assert (tmp_path / "known_hosts").read_text() == known
    assert not leader.processes() and not (tmp_path / "out" / "summary.json").exists()


def served(host, ports, *public_key):
    """The ports on a host that take a client without the run's key."""
    script = ROOT / "tests" / "parallel" / "keyless_client.py"
    client = start(
        script, ",".join(map(str, ports)), *public_key, command=[*host.prefix, sys.executable]
    )
    status, printed = finish(client)
    assert status == 0, printed
    return set(map(int, printed.split()))


def test_no_socket_of_a_run_serves_a_client_without_its_key(cluster, tmp_path):
    leader, other, launch = cluster
    process = launch("large", tmp_path / "out", *ENDLESS)
    wait_for_hosts(tmp_path / "out", 2)
    # The broker has two sockets, and each worker one.
    assert [len(host.listening()) for host in (leader, other)] == [3, 1]
    for host in (leader, other):
        assert not served(host, host.listening())
        shown = [word for one in host.processes() for word in one.cmdline()]
        assert not [word for word in shown if re.fullmatch(r"[^-/]\S{39}( \S{40})?", word)]
    before = summary_in(tmp_path / "out")["hosts"][ADDRESSES[1]]
    wait_until(lambda: summary_in(tmp_path / "out")["hosts"][ADDRESSES[1]] > before)
    process.terminate()
    status, printed = finish(process)
    assert status == 130 and "restart" not in printed
    wait_until(lambda: not leader.processes() and not other.processes("gast_deap"))


@pytest.mark.parametrize("is_keyed", [True, False])
def test_the_public_half_of_the_key_is_not_enough(host, is_keyed):
    """SCOOP's broker as it comes shows that the client does notice when it is served."""
    code = (
        "from gast_deap.parallel.cluster.keys import RunKey, require_key\n"
        "from scoop.broker.brokerzmq import Broker\n"
        "key = RunKey.new()\n"
        f"if {is_keyed}: require_key(key)\n"
        "broker = Broker()\n"
        "print(key.public.decode(), flush=True)\n"
        "broker.run()\n"
    )
    with start("-c", code, command=[*host.prefix, sys.executable]) as broker:
        try:
            public_key, ports = broker.stdout.readline().strip(), host.listening()
            assert len(ports) == 2
            assert served(host, ports, public_key) == (set() if is_keyed else ports)
        finally:
            broker.kill()


def test_restarts_are_bounded_and_statuses_true(cluster, tmp_path):
    leader, other, launch = cluster
    process = launch("large", tmp_path / "out", "--time-limit", 600, "--restarts", 0)
    wait_until((tmp_path / "out" / "summary.json").exists)
    kill_the_origin(leader, other)
    assert finish(process)[0] == 1 and summary_in(tmp_path / "out")["status"] == "failed"
    status, printed = finish(launch("small", tmp_path / "out", "--resume"))
    assert status == 2 and "another problem" in printed


def test_a_works_under_scoop_gives_the_serial_schedule(host, tmp_path):
    options = ["--generations", 1, "--population", 2, "--seed", 2, "--out", tmp_path]
    assert finish(start(RUN, "works", *options, command=scoop(host)))[0] == 0
    serial = solve("works", generations=1, population=2, seed=2).schedule
    assert load_schedule(serial.problem, tmp_path).placements == serial.placements


@pytest.mark.long
def test_a_spread_and_a_calm_replan_under_scoop_give_the_serial_files(host, cli, tmp_path):
    options = ["--generations", 1, "--population", 2, "--seed", 2]
    cli("solve", "cylinders", "--generations", 0, "--out", tmp_path)
    command = ["replan", "cylinders", tmp_path, "--now", "2027-03-02 07:00", *options, "--out"]
    assert cli(*command, tmp_path / "serial")[0] == 0
    script = tmp_path / "mine.py"
    script.write_text(
        "import sys\nfrom gast_deap.cli.main import run\n"
        "if __name__ == '__main__':\n    run(sys.argv[1:])\n"
    )
    assert finish(start(script, *command, tmp_path / "scoop", command=scoop(host)))[0] == 0
    ours, serial = (read_rows(tmp_path / name / "schedule.csv") for name in ("scoop", "serial"))
    assert ours == serial and "not_before" in ours[0] and summary_in(tmp_path / "scoop")["hosts"]


def test_the_expected_cost_is_the_same_on_scoops_workers(host, tmp_path):
    script = tmp_path / "mine.py"
    script.write_text(
        "from gast_deap import load_problem, make_toolbox, parallel_map\n"
        "if __name__ == '__main__':\n"
        "    toolbox = make_toolbox(load_problem('cylinders'), draws=4)\n"
        "    some = toolbox.population(n=8)\n"
        "    there = list(parallel_map(toolbox.evaluate, some))\n"
        "    print('same', there == list(map(toolbox.evaluate, some)))\n"
    )
    assert "same True" in finish(start(script, command=scoop(host)))[1]
