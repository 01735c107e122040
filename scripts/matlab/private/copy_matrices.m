function to = copy_matrices(to, from, names)
% COPY_MATRICES  Copy those of the named fields of an eqn that are there and not empty.

for k = 1:numel(names)
    value = field_or(from, names{k}, []);
    if ~isempty(value)
        to.(names{k}) = plain_matrix(value, ['eqn.' names{k}]);
    end
end
end
