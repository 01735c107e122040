function basis = set_basis_vector(basis, j, x)
% SET_BASIS_VECTOR  Make x column j of a basis of samples, and choose its pivots anew.
%   Partial pivoting on the scaled entries keeps interpolation at the pivots stable.

basis.vectors(:, j) = x;
scale = max(entry_scale(basis, max(abs(basis.vectors), [], 2)), realmin);
[~, ~, order] = lu(bsxfun(@rdivide, basis.vectors, scale), 'vector');
basis.pivots = order(1:min(size(basis.vectors)));
end
