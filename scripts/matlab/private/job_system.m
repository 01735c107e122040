function job = job_system(eqn, operators, varying)
% JOB_SYSTEM  The type of eqn, its Ts, and the constant matrices that make up its A and E.
%   VARYING tells that function handles are in use.

job = struct('haveE', operators.second_order || field_or(eqn, 'haveE', false));
if isfield(eqn, 'type')
    job.type = char(eqn.type);
end
job = copy_matrices(job, eqn, operators.fields);
job = copy_matrices(job, eqn, {'Ts'});

if job.haveE
    job = copy_matrices(job, eqn, {'E_'});
    return
end
% M-M.E.S.S. puts an identity into E_ for its own use: always for dae_2, and
% elsewhere along with Ecount. With function handles it does not look at E_.
own_identity = isfield(eqn, 'Ecount') || strcmp(operators.name, 'dae_2');
if varying
    forgotten = isfield(eqn, 'E_time');
else
    forgotten = ~isempty(field_or(eqn, 'E_', [])) && ~own_identity;
end
if forgotten
    error('gomess:input', 'eqn has a matrix E, but eqn.haveE is not set. Set it, or remove E.');
end
end
