function job = job_equation(eqn, weighted)
% JOB_EQUATION  The constant matrices of eqn that M-M.E.S.S. would use.
%   It uses Q and R only in the LDL' form, which WEIGHTED stands for.

job = struct('haveE', logical(field_or(eqn, 'haveE', false)));
if isfield(eqn, 'type')
    job.type = char(eqn.type);
end
job = copy_matrices(job, eqn, {'A_', 'B', 'C'});

if job.haveE
    job = copy_matrices(job, eqn, {'E_'});
elseif any(isfield(eqn, {'E_', 'E_time'})) && ~isfield(eqn, 'Ecount')
    % Ecount marks an identity that M-M.E.S.S. has put there for itself.
    error('gomess:input', 'eqn has a matrix E, but eqn.haveE is not set. Set it, or remove E.');
end

if weighted
    job = copy_matrices(job, eqn, {'Q', 'R'});
else
    warn_of_weight(eqn, 'Q');
    warn_of_weight(eqn, 'R');
end

if field_or(eqn, 'haveUV', false)
    job.haveUV = true;
    job = copy_matrices(job, eqn, {'U', 'V', 'sizeUV1'});
end
end

function warn_of_weight(eqn, name)
weight = field_or(eqn, name, []);
if ~isequal(weight, eye(size(weight)))
    warning('gomess:weights', 'eqn.%s is ignored, as in M-M.E.S.S., unless opts.LDL_T is set.', name);
end
end
