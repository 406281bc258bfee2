-- Opens reports in headless Chromium, in the frames of a page that works their controls.
local cli = require "support.cli"
local reports = require "support.reports"
local tickbench = require "tickbench"

local markup = [[<img/src=x/onerror=console.error("injected")>&amp'<!--]]
local file_name = [["><img src=x onerror=console.error('injected')><script>.vcd]]

local driver = [[<!DOCTYPE html><meta charset="utf-8"><body><script>
function inspect(name, frame) {
  const page = frame.contentDocument;
  const say = (key, value) => console.log(`seen ${name} ${key} ${encodeURIComponent(value).replaceAll("'", "%27")} .`);
  const visible = () => [...page.querySelectorAll("#traffic tbody tr")].filter((row) => row.checkVisibility());
  const filter = (text) => {
    page.getElementById("filter").value = text;
    page.getElementById("filter").dispatchEvent(new Event("input"));
    return visible().map((row) => row.cells[1].textContent).join("|");
  };
  say("text", page.body.innerText);
  say("title", page.title);
  say("foreign", page.querySelectorAll("img, b, script:not(:last-child)").length);
  say("requests", frame.contentWindow.performance.getEntriesByType("resource").length);
  say("all", visible().length);
  say("found", filter("SET  Time"));
  say("count", page.getElementById("shown").textContent);
  say("none", filter("<b>(["));
  filter("");
  say("restored", visible().length);
  page.getElementById("transfers")?.click();
  say("transfers", visible().filter((row) => row.matches(".transfer")).length);
  const link = page.querySelector("#timing tr.pass a");
  link?.click();
  say("unfolded", link && page.querySelector(link.hash + " svg").checkVisibility());
}
for (const name of PAGES) {
  const frame = Object.assign(document.createElement("iframe"), { src: name + ".html", width: 1100 });
  frame.onload = () => inspect(name, frame);
  document.body.append(frame);
}
</script>]]

local function find_browser()
  return cli.shell "command -v chromium || command -v chromium-browser".out:match "[^\n]+"
end

-- Returns what the driver saw on each page, and every other message on the console.
local function open_pages(browser, names)
  cli.write("driver.html", (driver:gsub("PAGES", '["' .. table.concat(names, '", "') .. '"]')))
  local run = cli.shell(table.concat({
    'env -u LD_PRELOAD HOME="$PWD" timeout 100', cli.quote(browser),
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking",
    '--disable-component-update --disable-sync --user-data-dir="$PWD/profile"',
    cli.shell "id -u".out == "0\n" and "--no-sandbox" or "",
    '--allow-file-access-from-files --enable-logging=stderr --dump-dom "file://$PWD/driver.html"',
  }, " "))
  assert.equal(0, run.status, run.err)
  local seen, messages = {}, {}
  for line in run.err:gmatch ":CONSOLE[^\n]*" do
    local name, key, value = line:match '"seen (%S+) (%S+) (%S*) %."'
    if name then
      seen[name] = seen[name] or {}
      seen[name][key] = value:gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
    else
      messages[#messages + 1] = line
    end
  end
  return seen, messages
end

local function make_pages()
  reports.i2c_trace { tLOW = "3us" }:save "plain.vcd"
  cli.write(file_name, (cli.read "plain.vcd":gsub(" SCL ", " " .. markup .. " ")))
  cli.write("part.lua", [[return part { extends = "mk41t56", name = "sibling", title = "<b>", datasheet = "<b>",
    timing = { { table = "<b>", group = "<b>",
      row { "</text><b>", "<b>", min = "1s", owner = "host", measure = "scl_low" },
      row { "<b>", "<b>", owner = "chip", unmeasured = "<b>" } } } }]])
  for _, command in ipairs { "check", "decode" } do
    local run = cli.run(command, file_name, "--part", "part.lua", "--map", "SCL=" .. markup,
      "--html", command .. ".html")
    assert(run.status < 2, run.err)
  end
  local bench <close> = tickbench.open { part = "ds1643al-15" }
  bench:capture(function()
    bench.chip:set_time "2026-12-31T23:59:59"
    bench.chip:time()
  end):report("parallel.html", { part = "ds1643al-12" })
  -- What a report would be without its escaping, to prove that these tests can fail.
  local entities = { lt = "<", gt = ">", quot = '"', ["#39"] = "'" }
  cli.write("unescaped.html", (cli.read "decode.html":gsub("&([#%w]+);", entities):gsub("<script>%.vcd", "")
    :gsub("<!%-%-", "")))
end

describe("a report in a browser", function()
  local seen, messages

  setup(function()
    local browser = find_browser() or skip "Chromium is not installed"
    make_pages()
    seen, messages = open_pages(browser, { "check", "decode", "parallel", "unescaped" })
  end)

  for _, name in ipairs { "check", "decode", "parallel" } do
    it("filters the traffic of " .. name, function()
      local page = seen[name]
      assert.matches("^set time 2026%-12%-31 23:59:59[^|]*$", page.found)
      assert.contains(page.count, "1 of " .. page.all)
      assert(tonumber(page.all) > 5)
      assert.same({ "", page.all, "0" }, { page.none, page.restored, page.transfers })
    end)

    it("has no stray element, request or console message in " .. name, function()
      assert.same({ "0", "0" }, { seen[name].foreign, seen[name].requests })
      for _, message in ipairs(messages) do
        assert.contains(message, "/unescaped.html")
      end
    end)
  end

  it("shows names as they were typed", function()
    for _, page in ipairs { seen.check, seen.decode } do
      assert.contains(page.text, "SCL on " .. markup)
      assert.contains(page.text, file_name)
      assert.contains(page.title, file_name)
    end
  end)

  it("unfolds a passing row when its symbol is clicked", function()
    assert.same({ "true", "true" }, { seen.check.unfolded, seen.parallel.unfolded })
  end)

  it("would notice markup that was not escaped", function()
    assert(tonumber(seen.unescaped.foreign) > 0)
    assert.contains(table.concat(messages), '"injected"')
  end)
end)
