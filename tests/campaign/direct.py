"""The one seam: links that call the simulated devices at once, so that a trial repeats exactly and a timeout is free."""

from appliance.bench.links.wire import Wire


class DirectWire(Wire):
    def __init__(self, sim):
        self._sim = sim

    def open(self, peer, connect):
        return _Transport(self._sim.device(peer.lower().replace(" ", "_")), self._sim.clock)


class _Client:
    """A connection as the device sees it."""

    def __init__(self, clock):
        self.unread, self.gone, self.gave_up, self.until_s = b"", False, False, 0.0
        self._clock = clock

    def poll(self):
        """The device waits for something that will never come, unless an alarm brings it."""
        left_s = self.until_s - self._clock.now()
        self.gone = self.gave_up = self._clock.until_alarm_s > left_s
        self._clock.sleep(min(left_s, self._clock.until_alarm_s))


class _Transport:
    """Timeouts pass on the bench's clock."""

    def __init__(self, device, clock):
        self._device, self._clock, self._client, self._replies = device, clock, _Client(clock), b""

    def send(self, data, deadline):
        self._client.until_s = self._clock.now() + deadline.timeout_s
        for line in data.decode().splitlines():
            if not self._client.gone:
                self._replies += self._device.respond(line, self._client)

    def receive(self, deadline, expected_bytes=None):
        if data := self.unread():
            return data
        self._clock.sleep(self._client.until_s - self._clock.now())
        raise TimeoutError

    def unread(self):
        data, self._replies = self._replies, b""
        if not data and self._client.gone and not self._client.gave_up:
            raise ConnectionError("closed by the other end")
        return data

    def close(self):
        pass
