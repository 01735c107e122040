function job = riccati_terms(job, eqn, ldl, differential, operators)
% RICCATI_TERMS  Add to a job the constant matrices that M-M.E.S.S.'s Riccati solvers
%   would use besides A and E, and ours: N, D, X0, Qf, reference and forcing.
%   LDL is opts.LDL_T, without which its algebraic solvers ignore Q and R.

job = copy_matrices(job, eqn, {'B', 'C', 'reference', 'forcing'});
order = state_count(job, operators);
job = copy_if_of_order(job, eqn, 'N', order);
if differential
    job = copy_matrices(job, eqn, {'L0', 'D0', 'Qf'});
    job = copy_if_of_order(job, eqn, 'X0', order);
end

if field_or(eqn, 'haveD', false)
    job.haveD = true;
    job = copy_matrices(job, eqn, {'D'});
end
warn_of_unused(job, eqn);

% M-M.E.S.S. has no equation with our fields, or without B or C, so there the weights always count.
ours = any(isfield(job, {'N', 'D', 'reference', 'forcing'})) || any(field_or(job, 'Ts', 0));
if ldl || differential || ours || ~all(isfield(job, {'B', 'C'}))
    job = copy_matrices(job, eqn, {'Q', 'R'});
    job = expand_scalar(job, 'Q', 'C', 1);
    job = expand_scalar(job, 'R', 'B', 2);
else
    warn_of_weight(eqn, 'Q');
    warn_of_weight(eqn, 'R');
end

job = with_update(job, eqn);
end

function order = state_count(job, operators)
% The numbers of rows that a matrix over the states may have.
order = [];
if isfield(job, 'B')
    order = size(job.B, 1);
elseif isfield(job, 'C')
    order = size(job.C, 2);
end
if isfield(job, 'manifold_dim') && ~operators.second_order
    order = [order, job.manifold_dim];
end
end

function job = copy_if_of_order(job, eqn, name, order)
% A script for M-M.E.S.S. may keep a size in eqn.N, or an initial state in eqn.X0.
value = field_or(eqn, name, []);
if isempty(value)
    return
end
fits = isnumeric(value) && any(size(value, 1) == order);
if fits && (strcmp(name, 'N') || size(value, 2) == size(value, 1))
    job = copy_matrices(job, eqn, {name});
else
    meaning = struct('N', 'cross weight', 'X0', 'final value');
    warning('gomess:weights', 'eqn.%s is ignored: a %s of size %s is no %s of this model.', ...
            name, class(value), mat2str(size(value)), meaning.(name));
end
end

function job = expand_scalar(job, weight, factor, dimension)
if all(isfield(job, {weight, factor})) && isnumeric(job.(weight)) && isscalar(job.(weight))
    job.(weight) = job.(weight) * speye(size(job.(factor), dimension));
end
end
