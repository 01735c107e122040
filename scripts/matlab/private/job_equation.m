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
    job = add_update(job, eqn);
end
end

function warn_of_weight(eqn, name)
weight = field_or(eqn, name, []);
if ~isequal(weight, eye(size(weight)))
    warning('gomess:weights', 'eqn.%s is ignored, as in M-M.E.S.S., unless opts.LDL_T is set.', name);
end
end

function job = add_update(job, eqn)
% Only the first sizeUV1 columns of U and V belong to the equation.
if ~all(isfield(eqn, {'U', 'V'})) || ~isequal(size(eqn.U), size(eqn.V))
    error('gomess:input', 'eqn.haveUV needs eqn.U and eqn.V, of one size.');
end
width = field_or(eqn, 'sizeUV1', size(eqn.U, 2));
if ~isscalar(width) || ~any(width == 0:size(eqn.U, 2))
    error('gomess:input', 'eqn.sizeUV1 must be a number of columns of eqn.U, at most %d.', size(eqn.U, 2));
end
job.haveUV = width > 0;
job = copy_matrices(job, struct('U', eqn.U(:, 1:width), 'V', eqn.V(:, 1:width)), {'U', 'V'});
end
