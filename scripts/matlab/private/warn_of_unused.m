function warn_of_unused(job, eqn)
% WARN_OF_UNUSED  Warn of the fields of eqn that fit a role which the job leaves open.

[B, C] = deal(field_or(job, 'B', []), field_or(job, 'C', []));
[p, q] = deal(size(B, 2), size(C, 1));
n = max(size(B, 1), size(C, 2));
crossed = q;
if isequal(field_or(job, 'type', 'N'), 'T')
    crossed = p;
end
roles = {'D', 'D', [q, p], 'the feedthrough of y = C x + D u, set eqn.haveD = true'
         'S', 'N', [n, crossed], 'the cross weight, name it eqn.N'
         'M', 'E_', [n, n], 'the mass matrix, name it eqn.E_ and set eqn.haveE = true'};
for role = roles'
    [name, field, shape, advice] = role{:};
    value = field_or(eqn, name, []);
    declined = strcmp(name, 'D') && isfield(eqn, 'haveD');
    if ~isfield(job, field) && ~declined && isnumeric(value) && isequal(size(value), shape) && nnz(value)
        warning('gomess:weights', 'eqn.%s is not used. If it is %s.', name, advice);
    end
end
end
