function [times, tolerance] = sample_times(bdf, scratch)
% SAMPLE_TIMES  The times at which a run with opts.bdf is known to evaluate the model.
%   TOLERANCE is bdf.rel_tol. Unless that is 0, the run chooses further times as it goes.

tolerance = field_or(bdf, 'rel_tol', 0);
if ischar(tolerance)
    tolerance = str2double(tolerance);
end
if ~(isnumeric(tolerance) && isscalar(tolerance) && tolerance >= 0)
    error('gomess:input', 'opts.bdf.rel_tol must be a number, 0 or more.');
end
if tolerance > 0
    times = field_or(bdf, 'time_steps', []);
    times = times(:)';
    if isnumeric(times) && numel(times) > 1 && all(diff(times) > 0) && all(isfinite(times))
        return
    end
    % The program reads the other forms of a grid, or says what is wrong with it.
    bdf = struct('time_steps', times);
end

opts_file = fullfile(scratch, 'job.mat');
times_file = fullfile(scratch, 'times.mat');
save_struct(opts_file, struct('opts', struct('bdf', bdf)));
run_gomess({'times', '--opts', opts_file, '-o', times_file}, scratch);
saved = load(times_file);
times = saved.t;
end
