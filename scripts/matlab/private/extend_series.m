function series = extend_series(series, times)
% EXTEND_SERIES  Take samples at further times.
%   They are reduced to a few for as long as that works. Otherwise all are kept, for
%   which those that were reduced are taken once more.

new = numel(series.times) + (1:numel(times));
series.times = [series.times, times(:)'];
if series.reduced
    series = reduce_samples(series, new);
    new = 1:numel(series.times);
end
if ~series.reduced
    series = keep_samples(series, new);
end
end

function series = keep_samples(series, new)
% Full samples go to series.entries whole. Of sparse ones that has the nonzeros, and
% series.places their linear indices, which samples of one pattern share.
[entries, places, features] = deal(cell(size(new)));
index = [];
for k = 1:numel(new)
    t = series.times(new(k));
    sample = evaluate(series, t);
    if series.sparse
        [row, column, x] = find(sample);
        own = row(:) + series.size(1) * (column(:) - 1);
        if numel(own) ~= numel(index) || any(own ~= index(:))
            index = own;
        end
        places{k} = index(:);
    else
        x = full(sample);
    end
    entries{k} = x(:);
    if ~all(isfinite(entries{k}))
        refuse_sample(series, t);
    end
    if ~isempty(series.probe)
        features{k} = series.probe(sample);
    end
end
series.entries(new) = entries;
series.places(new) = places;
if ~isempty(series.probe)
    series.features(1:numel(features{1}), new) = [features{:}];
end
end
