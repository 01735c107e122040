function job = make_job(command, eqn, opts, scratch)
% MAKE_JOB  The variables eqn and opts of the MAT-file that gomess COMMAND reads.
%   COMMAND 'export' stands for whichever command will read the job.

if ~isstruct(eqn) || ~isscalar(eqn) || ~isstruct(opts) || ~isscalar(opts)
    error('gomess:input', 'eqn and opts must be structs.');
end
differential = strcmp(command, 'bdf_dre') || (strcmp(command, 'export') && isfield(opts, 'bdf'));

job.opts = job_options(command, opts);
job.eqn = job_equation(eqn, differential || field_or(opts, 'LDL_T', false));
if strcmp(command, 'export')
    job.eqn = copy_matrices(job.eqn, eqn, {'W', 'T'});
end
if differential
    job.eqn = copy_matrices(job.eqn, eqn, {'L0', 'D0'});
    if field_or(eqn, 'LTV', false)
        job.eqn = sample_handles(job.eqn, eqn, sample_times(job.opts, scratch));
    end
end
end

function times = sample_times(opts, scratch)
opts_file = fullfile(scratch, 'job.mat');
times_file = fullfile(scratch, 'times.mat');
save_struct(opts_file, struct('opts', struct('bdf', field_or(opts, 'bdf', struct()))));
run_gomess({'times', '--opts', opts_file, '-o', times_file}, scratch);
saved = load(times_file);
times = saved.t;
end
