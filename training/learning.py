"""`learn`: from a problem to a run folder. It loads torch only once its input has been checked."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from training.reference import ReferenceSolver
from training.run import Run, resumed, started
from training.task import Task

if TYPE_CHECKING:
    from solvers.agents.network import NetworkSource


class Update(NamedTuple):
    """What `learn` tells its `progress`.

    Attributes:
        stage: `starting`, then `training` after each greedy trial, and `judging` if a report or a
            track's score follows.
        run: The run so far.
    """

    stage: str
    run: Run


def learn(
    problem: Problem | str | None = None,
    *,
    track: str | None = None,
    network: "NetworkSource | None" = None,
    algo: str | None = None,
    timesteps: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    objective: str | None = None,
    env: str | None = None,
    profile: str | Path | Profile | None = None,
    resume: bool = False,
    report: bool | str = False,
    device: str = "cpu",
    progress: Callable[[Update], None] | None = None,
    **settings: Any,
) -> Run:
    """Train an agent on one problem, on a recipe's range of them, or on a track.

    It prints nothing, and leaves torch's settings and the global random generators as they were.

    Args:
        problem: A `Problem`, or the name of a recipe: `standard`, `general`, `time` or `check-in`.
            With neither this nor a track, it is the default `Problem()`.
        track: The name of a track, to train inside its protocol. The checkpoint is chosen on the
            validation set, and the run ends with `run.score` and a result file for that set.
        network: A network of your own, for a track or one problem: a `torch.nn.Module`, or a class
            or function that makes one, whose first weights then follow from `seed`. It takes a
            batch of observations, and returns a logit for each action. It need not mask. A copy
            is trained, and the folder holds only the weights, so give the network again to resume
            and to `load_agent`.
        algo: `ppo`, which is the default, `a2c` or `dqn`.
        timesteps: The environment steps to train for. On a track this is a budget that is never
            passed. It defaults to 300,000, or a million for the grid network or your own.
            On one problem's interferences, PPO stops by default once it no longer improves.
            Elsewhere the default suits the task.
        seed: Of all that is random. The default is 0.
        out: The run's folder. The default is a new one in `runs/`.
        objective: What to minimise on one problem: `interferences`, the default, or `time`.
        env: `boarding` to learn a seat map, or `check-in` to give parties their groups one by one.
        profile: The traffic that one problem is timed under: a name, a file or a `Profile`.
        resume: Carry on from the folder's checkpoint. What is given must agree with the run, but
            a larger `timesteps` extends it.
        report: Also judge the agent. On a track that sets `run.leaderboard`. Elsewhere other
            processes prove the optimum and search for the fastest pattern meanwhile, the folder
            gets the pattern, pictures and report, and `run.comparison` is set. If this is text,
            the report quotes it as the command that made it.
        device: Where torch learns, such as `cuda`.
        progress: A function that is called with an `Update` at each stage.
        **settings: The keys of `--set`, such as `learning_rate=1e-3` or `observation="grid"`. One
            that has no effect on this run gives an `InputWarning`, and is not recorded.

    Returns:
        The finished run. `solvers.load_agent(run.folder)` opens its agent.

    Raises:
        InputError: If an argument is unknown, out of range or does not suit the rest, if the
            settings need too much memory, or if the folder is in use or damaged.
        KeyboardInterrupt: On Ctrl-C, once a checkpoint has been saved.

    Example:
        >>> from boarding_env import Problem
        >>> from training import learn
        >>> run = learn(Problem("e175", groups=4), timesteps=20_000)
        >>> run.kept.objective < run.curve[0].objective
        True
    """
    settings |= _given(algo=algo, timesteps=timesteps, seed=seed)
    if network is not None:
        from solvers.agents.network import network_name

        settings["network"] = network_name(network)
    if device != "cpu":
        from training.loop import check_device

        check_device(device)
    arguments = _given(subject=problem, objective=objective, env=env, profile=profile, track=track)
    if resume:
        opening = resumed(arguments, settings, out)
    else:
        opening = started(Task.of(**arguments), settings, out, device)
    with opening as run:
        run.network = network

        def tell(stage: str) -> None:
            if progress:
                progress(Update(stage, run))

        if run.task.track:
            _train(run, device, tell)
            _judge_on_track(run, tell, compare=bool(report))
        elif report:
            _train_and_report(run, device, tell, report if isinstance(report, str) else None)
        else:
            _train(run, device, tell)
    return run


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _train(run: Run, device: str, tell: Callable[[str], None]) -> None:
    tell("starting")
    from training.loop import train

    train(run, device, after_trial=lambda: tell("training"))


def _judge_on_track(run: Run, tell: Callable[[str], None], compare: bool) -> None:
    from training import judging

    tell("judging")
    judging.write_result(run)
    if compare:
        judging.compare_with_baselines(run)


def _train_and_report(
    run: Run, device: str, tell: Callable[[str], None], command: str | None
) -> None:
    with ReferenceSolver(run) as solver:

        def tell_with_gaps(stage: str) -> None:
            if stage == "training" and run.reference is None:
                run.reference = solver.optimum()
                if run.reference is not None:
                    run.write_record()
            tell(stage)

        _train(run, device, tell_with_gaps)
        from training.judging import write_report

        tell("judging")
        write_report(run, solver, command)
