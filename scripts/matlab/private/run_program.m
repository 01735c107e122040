function status = run_program(words)
% RUN_PROGRAM  Run the program words{1} with the arguments words{2:end}.
%   The words reach the shell as quoted environment variables. Neither sh, csh nor
%   cmd.exe reads the value of such a variable as syntax, whereas no one way to
%   quote a literal suits them all.

names = arrayfun(@(k) sprintf('GOMESS_WORD_%d', k), 1:numel(words), 'UniformOutput', false);
restore = onCleanup(@() cellfun(@(name) setenv(name, ''), names));
for k = 1:numel(words)
    setenv(names{k}, words{k});
end
if ispc()
    command = sprintf('"%%%s%%" ', names{:});
else
    command = sprintf('"$%s" ', names{:});
end
if is_octave()
    fflush(stdout);
end
status = system(strtrim(command));
end
