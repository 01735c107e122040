function series = new_series(handle, name, t)
% NEW_SERIES  The samples of a matrix function, none as yet. T is a time that it accepts.
%
%     handle, name   the function, and what errors call it
%     size, sparse   the shape and storage of its values
%     times          the times of the samples, in the order taken
%     reduced        whether the samples are combinations of a few; see reduce_samples
%     probe          a linear function of a sample, or []; features holds its values

series = struct('handle', handle, 'name', name, 'size', [], 'times', zeros(1, 0), ...
                'reduced', true, 'probe', [], 'features', []);
first = plain_matrix(evaluate(series, t), name);
series.size = size(first);
series.sparse = issparse(first);
end
