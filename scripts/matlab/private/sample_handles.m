function job = sample_handles(job, eqn, times)
% SAMPLE_HANDLES  Put the function handles of eqn into a job, as terms exact at TIMES.
%   A matrix without a handle stays the constant one that the job has.

if job.haveE && isfield(eqn, 'E_time') ~= isfield(eqn, 'dt_E_time')
    error('gomess:input', 'eqn.E_time and eqn.dt_E_time must be given together.');
end
for names = time_handles(eqn)
    handle = eqn.(names{1});
    if ~isa(handle, 'function_handle')
        error('gomess:input', 'eqn.%s must be a function handle.', names{1});
    end
    job.(names{2}) = reduce_samples(handle, times, ['eqn.' names{1}]);
end
end
