-- Posts a file's bodies in turn, one a line, and counts the answers that lack their data.
-- Arguments: that file, a text that marks data, how often an answer must have it, requests a
-- second (0 for as many as can be answered), the number of connections, and the seconds in which
-- to open them.

local ffi = require("ffi")
ffi.cdef([[
  typedef struct { long seconds, nanoseconds; } timespec;
  int clock_gettime(int clock, timespec *time);
]])

local MONOTONIC, SETTLING = 1, 100
local requests, sent, freed = {}, 0, 0
local mark, wanted, thread

local function milliseconds()
  local time = ffi.new("timespec")
  ffi.C.clock_gettime(MONOTONIC, time)
  return tonumber(time.seconds) * 1e3 + tonumber(time.nanoseconds) / 1e6
end

function setup(only_thread)
  thread = only_thread
end

function init(arguments)
  for body in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, nil, body)
  end
  mark, wanted, lacking = arguments[2], tonumber(arguments[3]), 0
  local rate = tonumber(arguments[4])
  if rate > 0 then
    -- New connections send their first requests in turn. After that, each that is free takes the
    -- next of a series of random arrivals, so a slow answer does not put off later requests.
    local opening = tonumber(arguments[6]) * 1000
    local turn = (opening - 2 * SETTLING) / tonumber(arguments[5])
    local opened, due = milliseconds() + SETTLING, milliseconds() + opening
    delay = function()
      if freed == 0 then
        opened = opened + turn
        return math.max(0, opened - milliseconds())
      end
      freed = freed - 1
      due = due - math.log(1 - math.random()) * 1000 / rate
      return math.max(0, due - milliseconds())
    end
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status, headers, body)
  freed = freed + 1
  local at = 0
  for _ = 1, wanted do
    at = at and body:find(mark, at + 1, true)
  end
  if status ~= 200 or not at then
    lacking = lacking + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout
  print(string.format(
    "%d %d %f %f %f",
    summary.requests, failed + thread:get("lacking"), summary.duration / 1e6,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3
  ))
end
