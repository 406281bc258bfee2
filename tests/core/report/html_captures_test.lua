-- Reports of other people's captures.
local cli = require "support.cli"
local reports = require "support.reports"
local tickbench = require "tickbench"

local captures = cli.shared .. "/captures/"

setup(function()
  if not cli.have_shared() then
    skip "the shared captures are absent"
  end
end)

for path, options in pairs {
  ["i2c/i2c-sht21-100khz-read-serial-hold.sr"] = { part = "mk41t56" },
  ["i2c/rtc_ds1307_200khz.sr"] = { part = "mk41t56" },
  ["parallel/kc85-20mhz.sr"] = { part = "ds1643al-12", map = "CE=/MREQ,OE=/RD,WE=/WR,DQ0..DQ7=D0..D7" },
  ["parallel/i8039_sample.sr"] = { part = "m48t86", map = "AS=ALE,DS=PSEN,AD0..AD7=D0..D7,E=low,RW=high" },
} do
  it("agrees with the check of " .. path, function()
    local result = tickbench.load(captures .. path, options):report "report.html"
    reports.assert_agrees(cli.read "report.html", result)
  end)
end

it("hashes each file of a folder, and overwrites none", function()
  cli.shell("mkdir export; cp " .. cli.quote(captures) .. "formats/saleae2-bin/heo_i2c_cut_analog_?.bin export")
  local run, html = reports.run("decode", "export")
  assert.equal(0, run.status, run.err)
  local sums = cli.shell("cd export; sha256sum *").out:gsub("  ", " "):gsub("\n", "")
  assert.matches("analog_0.*analog_1", sums)
  assert.contains(reports.words(html), sums)
  assert.contains(cli.run("decode", "export", "--html", "export/heo_i2c_cut_analog_1.bin").err, "the capture itself")
end)
