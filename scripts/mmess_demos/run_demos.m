function run_demos()
% RUN_DEMOS  Run the selected demos and report on each. mmess_demos.sh sets this up.

work = getenv('DEMO_WORK');
cd(getenv('MMESS_DIR'));
mess_path();
cd(work);
addpath(fullfile(fileparts(mfilename('fullpath')), '..', 'matlab'));
mkdir('stubs');
stub_graphics(fullfile(work, 'stubs'));

demos = demo_list();
demos = demos(~cellfun('isempty', regexp(demos(:, 1), getenv('DEMO_PATTERN'), 'once')), :);
report = fopen('/dev/fd/3', 'a');
failures = 0;
for k = 1:rows(demos)
    try
        verdict = ['ok    ' demos{k, 1} ': ' run_demo(demos{k, :}, fullfile(work, 'calls'))];
    catch failure
        verdict = sprintf('FAIL  %s: %s (%s, line %d)', demos{k, 1}, failure.message, ...
                          failure.stack(1).name, failure.stack(1).line);
        failures = failures + 1;
    end
    fprintf(report, '%s\n', verdict);
    fflush(report);
end
fprintf(report, '%d of %d demos passed\n', rows(demos) - failures, rows(demos));
fclose(report);
exit(failures > 0 || isempty(demos));
end

function note = run_demo(code, commands, check, record)
% A demo must make exactly the listed kinds of call, and never fall back on M-M.E.S.S.
fclose(fopen(record, 'w'));
warning('error', 'gomess:operators');
clear('ans');
eval([code ';']);

calls = regexp(fileread(record), '\w+', 'match');
assert(isempty(setxor(calls, commands)), 'it called gomess {%s}, not {%s}', ...
       strjoin(unique(calls), ' '), strjoin(commands, ' '));
note = sprintf('gomess ran %d time(s)', numel(calls));
if exist('ans', 'var') && ~isempty(check)
    note = [note ', ' check(ans)];
elseif ~isempty(check)
    note = [note ', ' check()];
end
end
