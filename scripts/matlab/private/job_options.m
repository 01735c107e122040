function job = job_options(command, opts, operators)
% JOB_OPTIONS  The part of opts that concerns gomess COMMAND.
%   A script keeps the options of all its solvers, its logger and maybe data of
%   its own in one struct, and M-M.E.S.S. leaves working values there.

job = struct();
for name = [{'norm', 'LDL_T', 'linear_solver', 'checkpoint_seconds'}, option_sections(command)]
    if isfield(opts, name{1})
        job.(name{1}) = opts.(name{1});
    end
end

% What M-M.E.S.S.'s own functions put there is not the user's wish.
job = without(job, 'bdf', {'tau', 'beta'});
job = without(job, 'nm', {'res0', 'res'});
job = without(job, 'adi', {'outer_tol', 'outer_res', 'inexact'});
job = without(job, 'radi', {'compute_sol_facpart'});
job = without(job, 'ri', {'riccati_solver', 'lqg_solver', 'compres_tol', 'store_solfac'});
job = without(job, 'shifts', {'tmp', 'used_shifts', 'recursion_level', 'implicitVtAV', 'naive_update_mode'});
if isfield(job, 'nm')
    job.nm = without(job.nm, 'projection', {'Z', 'D'});
end
job = without_unread_shift_options(job, command, operators);
job = tolerated_options(job, 'opts');

if strcmp(command, 'bdf_dre')
    % Nothing could resume from a checkpoint in a temporary folder.
    job.checkpoint_seconds = 0;
elseif strcmp(command, 'lrri')
    job = without(job, 'radi', {'compute_sol_fac', 'get_ZZt'});
elseif strcmp(command, 'lradi') && strcmp(shift_method(job), 'projection')
    % M-M.E.S.S. then always returns the factor.
    job = without(job, 'adi', {'compute_sol_fac'});
end
end

function job = without_unread_shift_options(job, command, operators)
method = shift_method(job);
lyapunov = strcmp(command, 'lradi') || (strcmp(command, 'export') && ~any(isfield(job, {'nm', 'radi'})));
if ~lyapunov && ~strcmp(method, 'precomputed')
    job = without(job, 'shifts', {'p'});
end
% The start vector of another operator set has that set's own coordinates.
if any(strcmp(method, {'projection', 'gen-ham-opti', 'precomputed'})) || ~strcmp(operators.name, 'default')
    job = without(job, 'shifts', {'b0'});
end
if ~strcmp(method, 'wachspress')
    job = without(job, 'shifts', {'wachspress'});
end
end

function method = shift_method(job)
method = field_or(field_or(job, 'shifts', []), 'method', '');
if ischar(method) || isa(method, 'string')
    method = lower(char(method));
end
end

function job = without(job, section, names)
if isfield(job, section) && isstruct(job.(section))
    job.(section) = rmfield(job.(section), names(isfield(job.(section), names)));
end
end
