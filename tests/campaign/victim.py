"""Runs a job in a process of its own, to be killed. The simulated bench stays in this one, and outlives it."""

import multiprocessing
import os
import signal
import sqlite3
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from unittest.mock import patch

from appliance.bench.assembly import Platform
from appliance.runner.runner import Runner


@contextmanager
def before_each_statement(action):
    connect = sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(action)
        return connection

    with patch.object(sqlite3, "connect", traced):
        yield


class _Remote:
    """Calls the methods of an object in the parent."""

    def __init__(self, pipe, name):
        self._pipe, self._name = pipe, name

    def __getattr__(self, method):
        def call(*arguments):
            self._pipe.send((self._name, method, arguments))
            if isinstance(answer := self._pipe.recv(), OSError):
                raise answer
            return answer

        return call


class _RemoteHands(_Remote):
    def ask(self, prompt):
        if prompt.live:
            prompt.live()
        self.__getattr__("ask")(replace(prompt, live=None))


class _RemoteWitness(_Remote):
    def swept(self, *_):
        pass

    def began(self, *_):
        pass


class Victim:
    def __init__(self, rig, job, witness, kill_at_statement=None):
        """`job` takes a runner and a platform."""
        self._rig = rig
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        sim = rig.sim
        self._served = {"clock": sim.clock, "sysfs": sim.sysfs, "hands": rig.hands, "witness": witness}
        self._served["header"] = sim.pin_factory.header
        self._process = context.Process(target=self._work, args=(theirs, job, kill_at_statement))
        self._process.start()
        theirs.close()

    def kill(self):
        self._process.kill()

    def serve(self):
        """Until it has ended. Returns its exit status."""
        try:
            with self._pipe, suppress(EOFError, ConnectionError):
                while True:
                    name, method, arguments = self._pipe.recv()
                    try:
                        answer = getattr(self._served[name], method)(*arguments)
                    except OSError as error:
                        answer = error
                    self._pipe.send(answer)
        except BaseException:
            self.kill()
            raise
        finally:
            self._process.join()
        for pin in {pin for _, pin, _ in self._rig.sim.pin_history}:  # released, they fall to their pull-downs
            self._served["header"].drive(pin, False, False)
        return self._process.exitcode

    def _work(self, pipe, job, kill_at_statement):
        statements, pins = count(), self._rig.sim.pin_factory
        pins.header = _Remote(pipe, "header")
        runner = Runner(self._rig.folder, _RemoteHands(pipe, "hands"), "tester", _RemoteWitness(pipe, "witness"))
        with before_each_statement(
            lambda _statement: next(statements) == kill_at_statement and os.kill(os.getpid(), signal.SIGKILL)
        ):
            job(runner, Platform(_Remote(pipe, "clock"), pins, _Remote(pipe, "sysfs")))
