function job = sample_handles(job, eqn, handles, times, tolerance, operators)
% SAMPLE_HANDLES  Put the function handles of eqn into a job, exact at TIMES.
%   HANDLES lists them as time_handles does. With a TOLERANCE other than 0 they are
%   also good to well below that at every time between.

for names = handles
    [name, field] = names{:};
    handle = eqn.(name);
    if ~isa(handle, 'function_handle')
        error('gomess:input', 'eqn.%s must be a function handle.', name);
    end
    if strncmp(field, 'dt_', 3) && isfield(job, [field(4:end) '_'])
        n = sampled_size(job.([field(4:end) '_']), 1);
        handle = @(t) widen_zero(handle(t), n);
    end

    series = new_series(handle, ['eqn.' name], times(1));
    if ignores_time(eqn.(name), times)
        series = extend_series(series, times(1));
    elseif tolerance > 0
        series = refine_series(series, times, tolerance, field(end) == '_');
    else
        series = extend_series(series, times);
    end
    if series.reduced
        job.(field) = series_terms(series, strcmp(operators.name, 'dae_2') && strcmp(field, 'A_'));
    else
        job.(field) = series_samples(series);
    end
end
end

function yes = ignores_time(handle, times)
% M-M.E.S.S. wants a handle for every matrix, so most are like @(t) B.
parts = regexp(func2str(handle), '^@\((\w+|~)\)(.*)$', 'tokens', 'once');
yes = ~isempty(parts) && ~any(strcmp(parts{1}, regexp(parts{2}, '\w+', 'match'))) && ...
      isequal(handle(times(1)), handle(times(end)));
end

function matrix = widen_zero(matrix, n)
% M-M.E.S.S. only adds a derivative to A, so the scalar 0 serves as one.
if isscalar(matrix) && isequal(matrix, 0)
    matrix = sparse(n, n);
end
end
