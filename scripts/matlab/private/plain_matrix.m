function matrix = plain_matrix(value, name)
% PLAIN_MATRIX  VALUE as a full or sparse matrix of doubles; NAME is for the error.

if ~(isnumeric(value) || islogical(value)) || ~ismatrix(value)
    error('gomess:input', '%s must be a matrix, not a %s of size %s.', ...
          name, class(value), mat2str(size(value)));
end
matrix = double(value);
if is_octave() && any(strcmp(typeinfo(matrix), {'diagonal matrix', 'permutation matrix'}))
    % Octave's eye(n) takes no room, but would be saved in full.
    matrix = sparse(matrix);
elseif ~issparse(matrix)
    matrix = full(matrix);
end
end
