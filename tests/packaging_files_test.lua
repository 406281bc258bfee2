local cli = require "support.cli"

it("the man page has every command and option of the help", function()
  local page = cli.read(cli.source .. "/packaging/tickbench.1"):gsub("\\%-", "-")
  for command in cli.run("--help").out:gmatch "\n  (%l+) " do
    assert.matches("\n%.BI? \"?" .. command .. "%f[%A]", page)
    for option in cli.run(command, "--help").out:gmatch "\n  (%-%-[%l-]+)" do
      assert.matches("\n%.BI? " .. option:gsub("%-", "%%-") .. "%s", page)
    end
  end
end)

it("bash completes commands, options, their choices and parts", function()
  local function complete(line)
    local script = [[source "$0"; program=$1; shift; COMP_WORDS=("$program" "$@"); COMP_CWORD=$#
      _tickbench "$program" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo -n "${COMPREPLY[*]}"]]
    return cli.shell(("bash -c %s %s %s %s"):format(cli.quote(script),
      cli.quote(cli.source .. "/packaging/tickbench.bash"), cli.quote(cli.program), line)).out
  end
  assert.equal("decode doctor", complete "d")
  assert.equal("--samplerate", complete "check x.sr --sam")
  assert.equal("guarded simple", complete "check x.sr --rule ''")
  assert.equal("mk41t56 mki41t56", complete "--part mk")
  assert.equal("buspirate bpio2", complete "run --adapter b")
end)
