function job = sample_handles(job, eqn, handles, times)
% SAMPLE_HANDLES  Put the function handles of eqn into a job, exact at TIMES.
%   HANDLES lists them as time_handles does.

for names = handles
    [name, field] = names{:};
    if ~isa(eqn.(name), 'function_handle')
        error('gomess:input', 'eqn.%s must be a function handle.', name);
    end
    handle = eqn.(name);
    if strncmp(field, 'dt_', 3) && isfield(job, [field(4:end) '_'])
        n = sampled_size(job.([field(4:end) '_']), 1);
        handle = @(t) widen_zero(eqn.(name)(t), n);
    end
    job.(field) = reduce_samples(handle, times, ['eqn.' name]);
end
end

function matrix = widen_zero(matrix, n)
% M-M.E.S.S. only adds a derivative to A, so the scalar 0 serves as one.
if isscalar(matrix) && isequal(matrix, 0)
    matrix = sparse(n, n);
end
end
