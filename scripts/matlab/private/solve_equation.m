function [out, eqn, opts, oper] = solve_equation(command, eqn, opts, oper)
% SOLVE_EQUATION  The body of the wrapper mess_COMMAND.

if ~is_default_operators(oper)
    [out, eqn, opts, oper] = call_original(['mess_' command], eqn, opts, oper);
    return
end

[scratch, remove_scratch] = scratch_folder(); %#ok<ASGLU>
job_file = fullfile(scratch, 'job.mat');
result_file = fullfile(scratch, 'result.mat');
job = make_job(command, eqn, opts, scratch);
save_struct(job_file, job);
run_gomess({command, job_file, '-o', result_file}, scratch);

result = load_result(result_file);
out = result.out;
eqn = completed_equation(command, eqn, result.opts);
opts = completed_options(command, opts, result.opts);
end

function yes = is_default_operators(oper)
% operatormanager records the name of the set in oper.name.
yes = isempty(oper) || (isstruct(oper) && isempty(fieldnames(oper))) || ...
      isequal(field_or(oper, 'name', ''), 'default');
end

function result = load_result(file)
% Octave cannot read the format of results past 2 GiB, and memory may run out.
% The file outlives such a failure, because it may have taken long to compute.
try
    result = load(file, 'out', 'opts');
    assert(isfield(result, 'out') && isstruct(result.out), 'it has no struct out');
catch failure
    if ~isfile(file)
        error('gomess:failed', 'gomess wrote no result.');
    end
    kept = [tempname() '.mat'];
    move_file(file, kept);
    error('gomess:load', ['Cannot load the result, which is kept as %s: %s\n' ...
                          'opts.bdf.save_steps makes a result smaller.'], kept, failure.message);
end
end
