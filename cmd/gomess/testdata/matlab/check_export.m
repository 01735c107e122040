function check_export()
% An exported job gives what the wrapper gives, start-up included.

[eqn, opts, oper] = varying_model(12);
opts.bdf.step = 4;
file = fullfile(pwd(), 'a ''job'' "of" $HOME `id` *');
gomess_export(file, eqn, opts);
setenv('JOB', [file '.mat']);
assert(system('"$GOMESS_BIN" bdf_dre "$JOB" -o result.mat'), 0);
assert(load('result.mat').out.Ks, mess_bdf_dre(eqn, opts, oper).Ks);
assert(system('"$GOMESS_BIN" verify "$JOB" result.mat'), 0);

% A failed export keeps the earlier file.
before = fileread([file '.mat']);
eqn.B_time = @(t) NaN;
assert_raises(@() gomess_export(file, eqn, opts), 'gomess:input', 'B_time.*NaN');
assert(fileread([file '.mat']), before);
assert(numel(readdir('.')), 4);

assert_raises(@() gomess_export('no/job.mat', eqn, opts), 'gomess:input', 'no folder');
eqn.manifold_dim = 3;
assert_raises(@() gomess_export('job.mat', eqn, opts), 'gomess:operators', 'descriptor');
assert_raises(@() gomess_export('job.mat', eqn, opts, struct('name', 'so_iter')), 'gomess:operators', 'so_iter');
end
