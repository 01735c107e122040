function terms = series_terms(series, constraint)
% SERIES_TERMS  A reduced series as terms with tables, or as a matrix if it is constant.
%   The matrices are samples, so they keep their sparsity and symmetry. With CONSTRAINT,
%   the entries that do not vary, such as those of a constraint, make a term of their own.

[times, order] = sort(series.times);
coefs = series.coefs(order, :);
matrices = series.basis.matrices;
if isempty(matrices)
    terms = sparse(series.size(1), series.size(2));
    return
elseif isscalar(matrices) && all(coefs == coefs(1))
    terms = coefs(1) * matrices{1};
    return
end

terms = struct('coef', {}, 'matrix', {});
if constraint
    [fixed, matrices] = constant_entries(matrices, series.basis.scales, coefs);
    terms(1) = struct('coef', 1, 'matrix', fixed);
end
for j = 1:numel(matrices)
    terms(end + 1) = struct('coef', struct('t', times, 'values', coefs(:, j)'), 'matrix', matrices{j}); %#ok<AGROW>
end
end

function [fixed, matrices] = constant_entries(matrices, scales, coefs)
% Entries that the basis samples share are constant if each sample is an average of those.
shares = coefs ./ scales;
fixed = scales(1) * matrices{1};
if any(abs(sum(shares, 2) - 1) > 64 * eps * sum(abs(shares), 2))
    fixed = 0 * fixed;
end
for j = 2:numel(matrices)
    fixed = fixed - fixed .* (scales(j) * matrices{j} ~= fixed);
end
for j = 1:numel(matrices)
    matrices{j} = matrices{j} - fixed / scales(j);
end
end
