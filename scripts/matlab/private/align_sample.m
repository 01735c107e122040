function [basis, x] = align_sample(basis, sample)
% ALIGN_SAMPLE  The entries x of a matrix on the pattern of a basis of samples.
%   The pattern grows to hold them. BASIS is empty at first, and then has
%
%     size, sparse        the shape and storage of the matrices
%     index, row, column  the union of their patterns, by rising linear index
%     vectors             one column for each matrix: its entries on that pattern
%     pivots              the entries that determine a combination of the matrices

if isempty(basis)
    none = zeros(0, 1);
    basis = struct('size', size(sample), 'sparse', issparse(sample), 'index', none, ...
                   'row', none, 'column', none, 'vectors', [], 'pivots', none);
end
if numel(basis.index) == numel(sample)
    x = full(sample(:));
    return
end

[row, column, entries] = find(sample);
index = row(:) + basis.size(1) * (column(:) - 1);
if numel(index) == numel(basis.index) && all(index == basis.index)
    x = entries(:);
    return
end

[known, place] = ismember(index, basis.index);
if ~all(known)
    basis = widen(basis, index(~known));
    [~, place] = ismember(index, basis.index);
end
x = zeros(size(basis.index));
x(place) = entries;
end

function basis = widen(basis, extra)
[basis.index, order] = sort([basis.index; extra]);
[basis.row, basis.column] = ind2sub(basis.size, basis.index);
basis.vectors = [basis.vectors; zeros(numel(extra), size(basis.vectors, 2))];
basis.vectors = basis.vectors(order, :);
place(order) = 1:numel(order);
basis.pivots = place(basis.pivots);
end
