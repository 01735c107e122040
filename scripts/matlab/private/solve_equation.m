function [out, eqn, opts, oper] = solve_equation(command, eqn, opts, oper)
% SOLVE_EQUATION  The body of the wrapper mess_COMMAND.

operators = operator_set(oper);
unsolved = unsolved_case(command, opts, operators);
if ~isempty(unsolved)
    [out, eqn, opts, oper] = call_original(['mess_' command], unsolved, eqn, opts, oper);
    return
end

[scratch, remove_scratch] = scratch_folder(); %#ok<ASGLU>
job_file = fullfile(scratch, 'job.mat');
result_file = fullfile(scratch, 'result.mat');
save_struct(job_file, make_job(command, eqn, opts, operators, scratch));
run_gomess({command, job_file, '-o', result_file}, scratch);

result = load_result(result_file);
out = result.out;
if strcmp(command, 'bdf_dre')
    out = aligned_with_grid(out, result.stats.steps, result.opts.bdf);
    if isfield(result.stats, 'error')
        out.error = result.stats.error;
    end
end
eqn = completed_equation(command, eqn, result.opts, operators);
opts = completed_options(command, opts, result.opts);
end

function what = unsolved_case(command, opts, operators)
what = '';
if ~operators.known
    what = sprintf('the operator set ''%s''', operators.name);
elseif strcmp(command, 'lradi') && ~isempty(time_step_pencil(opts)) && ...
        any(strcmp(operators.name, {'dae_1_so', 'dae_2_so', 'dae_3_so'}))
    what = sprintf('the Lyapunov equation of a time step for ''%s''', operators.name);
end
end

function result = load_result(file)
% Octave cannot read the format of results past 2 GiB, and memory may run out.
% The file outlives such a failure, because it may have taken long to compute.
try
    result = load(file, 'out', 'opts', 'stats');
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
