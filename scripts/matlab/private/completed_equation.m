function eqn = completed_equation(command, eqn, opts, operators)
% COMPLETED_EQUATION  eqn with the fields that M-M.E.S.S.'s mess_COMMAND adds to it.
%   Scripts pass the eqn they get back to functions that count on those.

eqn.type = field_or(eqn, 'type', 'N');
eqn.haveE = field_or(eqn, 'haveE', operators.second_order);
eqn.LTV = field_or(eqn, 'LTV', false);
if strcmp(command, 'bdf_dre') && eqn.LTV
    eqn = at_time(eqn, opts.bdf.time_steps(1), operators);
end
eqn = with_descriptor_fields(eqn, operators);

if strcmp(command, 'bdf_dre')
    if ~any(isfield(eqn, {'X0', 'Qf'}))
        eqn.L0 = field_or(eqn, 'L0', zeros(max(size(field_or(eqn, 'B', []), 1), size(field_or(eqn, 'C', []), 2)), 1));
        eqn.D0 = field_or(eqn, 'D0', eye(size(eqn.L0, 2)));
    end
    return
end

for name = {'B', 'C', 'W'}
    if issparse(field_or(eqn, name{1}, []))
        eqn.(name{1}) = full(eqn.(name{1}));
    end
end
eqn.haveUV = (strcmp(command, 'lradi') || field_or(eqn, 'haveUV', false)) && has_update(eqn);
if eqn.haveUV
    eqn.sizeUV1 = field_or(eqn, 'sizeUV1', size(eqn.U, 2));
else
    eqn.sizeUV1 = 0;
end

if strcmp(command, 'lradi')
    if ~isfield(eqn, 'W') && ~opts.LDL_T && ~isempty(constant_factor(eqn))
        eqn.W = constant_factor(eqn);
    end
    return
end
if ~eqn.haveUV
    [eqn.U, eqn.V] = deal([]);
end
if strcmp(command, 'lrnm') && all(isfield(eqn, {'B', 'C'})) && ~isempty(eqn.B) && ~isempty(eqn.C)
    eqn.Q = field_or(eqn, 'Q', eye(size(eqn.C, 1)));
    eqn.R = field_or(eqn, 'R', eye(size(eqn.B, 2)));
end
end

function eqn = at_time(eqn, t, operators)
% M-M.E.S.S. leaves the matrices of its last step, with dE/dt added to A.
for names = time_handles(eqn, operators)
    handle = eqn.(names{1});
    if ~strncmp(names{2}, 'dt_', 3)
        eqn.(names{2}) = handle(t);
    elseif isfield(eqn, 'A_time') && ~operators.second_order && nnz(handle(t))
        eqn.A_ = eqn.A_ + handle(t);
    end
end
end

function eqn = with_descriptor_fields(eqn, operators)
if ~any(strcmp(operators.name, {'dae_1', 'dae_2'}))
    return
end
n = size(eqn.A_, 1);
x = 1:field_or(eqn, 'manifold_dim', n);
z = numel(x) + 1:n;
if strcmp(operators.name, 'dae_2')
    if ~eqn.haveE
        eqn.E_ = sparse(x, x, 1, n, n);
    end
    return
end
% Eliminate the algebraic unknowns z from B and C.
if size(field_or(eqn, 'B', []), 1) == n
    eqn.B = eqn.B(x, :) - eqn.A_(x, z) * (eqn.A_(z, z) \ eqn.B(z, :));
end
if size(field_or(eqn, 'C', []), 2) == n
    eqn.C = eqn.C(:, x) - (eqn.C(:, z) / eqn.A_(z, z)) * eqn.A_(z, x);
end
end

function W = constant_factor(eqn)
if isequal(eqn.type, 'T')
    W = field_or(eqn, 'C', [])';
else
    W = field_or(eqn, 'B', []);
end
end
