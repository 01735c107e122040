function value = series_samples(series)
% SERIES_SAMPLES  A series that is no short sum, in the samples form of a job.
%   Sparse samples are stored on one pattern, less the entries that do not vary, unless
%   their patterns differ so much that a cell of matrices is smaller.

[times, order] = sort(series.times);
[entries, places] = deal(series.entries(order), series.places(order));
value.t = times;
if ~series.sparse
    value.samples = reshape([entries{:}], [series.size, numel(times)]);
    return
end

% Samples mostly have the pattern of their predecessor.
changed = [true, ~cellfun(@same, places(1:end - 1), places(2:end))];
index = unique(vertcat(places{changed}));
if numel(index) * numel(times) > 2 * sum(cellfun('length', entries))
    value.samples = cellfun(@(at, x) from_entries(series.size, at, x), places, entries, 'UniformOutput', false);
    return
end

varies = false(size(index));
for k = 1:numel(times)
    if numel(entries{k}) < numel(index)
        x = zeros(size(index));
        x(ismember(index, places{k})) = entries{k};
        entries{k} = x;
    end
    varies = varies | entries{k} ~= entries{1};
end
if series.size(1) == series.size(2)
    % Both parts of a symmetric matrix stay symmetric, whatever its rounding errors.
    [row, column] = ind2sub(series.size, index(varies));
    varies = varies | ismember(index, sub2ind(series.size, column, row));
end

value.pattern = from_entries(series.size, index(varies), 1);
if all(varies)
    value.samples = [entries{:}];
    return
end
fixed = from_entries(series.size, index(~varies), entries{1}(~varies));
entries = cellfun(@(x) x(varies), entries, 'UniformOutput', false);
value.samples = [entries{:}];
value = {fixed, value};
end

function yes = same(a, b)
yes = numel(a) == numel(b) && all(a == b);
end

function matrix = from_entries(shape, index, x)
[row, column] = ind2sub(shape, index);
matrix = sparse(row, column, x, shape(1), shape(2));
end
