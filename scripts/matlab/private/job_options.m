function job = job_options(command, opts)
% JOB_OPTIONS  The part of opts that concerns gomess COMMAND.
%   A script keeps the options of all its solvers, its logger and maybe data of
%   its own in one struct, and M-M.E.S.S. leaves working values there.

job = struct();
for name = [{'norm', 'LDL_T', 'checkpoint_seconds'}, option_sections(command)]
    value = field_or(opts, name{1}, []);
    if ~isempty(value)
        job.(name{1}) = plain_value(value, ['opts.' name{1}]);
    end
end

job = without(job, 'bdf', {'tau', 'beta'});
job = without(job, 'nm', {'res0'});
job = without(job, 'adi', {'outer_tol', 'outer_res'});
job = without(job, 'radi', {'compute_sol_facpart'});
job = without(job, 'shifts', {'tmp'});
if strcmp(command, 'bdf_dre')
    % Nothing could resume from a checkpoint in a temporary folder.
    job.checkpoint_seconds = 0;
end
end

function job = without(job, section, names)
if isfield(job, section) && isstruct(job.(section))
    job.(section) = rmfield(job.(section), names(isfield(job.(section), names)));
end
end

function value = plain_value(value, name)
if isstruct(value) && isscalar(value)
    for field = fieldnames(value)'
        value.(field{1}) = plain_value(value.(field{1}), [name '.' field{1}]);
    end
elseif ischar(value) || isa(value, 'string')
    value = char(value);
elseif isnumeric(value)
    value = full(double(value));
elseif ~islogical(value)
    error('gomess:input', '%s is a %s, but an option must be a number, a matrix or text.', name, class(value));
end
end
