-- Running the built program, and files in the scratch folder, for Lua tests.
local cli = {
  program = os.getenv "TICKBENCH_BUILD" .. "/tickbench",
  source = os.getenv "TICKBENCH_SOURCE",
  shared = os.getenv "TICKBENCH_SHARED",
}

function cli.quote(word)
  return "'" .. tostring(word):gsub("'", [['\'']]) .. "'"
end

function cli.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

function cli.write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
  return path
end

function cli.exists(path)
  local file <close> = io.open(path)
  return file ~= nil
end

function cli.have_shared()
  return cli.exists(cli.shared .. "/captures")
end

-- Returns { status, out, err }. Death by a signal gives 128 and its number.
function cli.shell(command)
  local err_path = os.tmpname()
  local pipe = assert(io.popen(("{ %s\n} 2>%s </dev/null"):format(command, cli.quote(err_path))))
  local out = pipe:read "a"
  local _, how, code = pipe:close()
  local err = cli.read(err_path)
  os.remove(err_path)
  return { status = how == "signal" and 128 + code or code, out = out, err = err }
end

-- The shell command that runs tickbench with these arguments.
function cli.command(...)
  local words = { cli.quote(cli.program) }
  for _, word in ipairs { ... } do
    words[#words + 1] = cli.quote(word)
  end
  return table.concat(words, " ")
end

function cli.run(...)
  return cli.shell(cli.command(...))
end

-- Runs Lua source with `tickbench run`.
function cli.script(source, ...)
  return cli.run("run", cli.write("script.lua", source), ...)
end

return cli
