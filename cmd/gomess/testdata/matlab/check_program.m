function check_program()
% The wrappers find the program, and pass on its messages as they are.

[eqn, opts] = small_model(10);
K = mess_lrradi(eqn, opts).K;
assert_raises(@() mess_lrradi(setfield(eqn, 'B', ones(7, 2)), opts), 'gomess:input', '7×2');

symlink(getenv('GOMESS_BIN'), 'gomess');
setenv('HOME', pwd());
setenv('GOMESS_BIN', '~/gomess');
assert(mess_lrradi(eqn, opts).K, K);

% A release archive has the program beside the folder.
setenv('WRAPPERS', fileparts(which('mess_lrradi')));
assert(system('cp -R "$WRAPPERS" matlab'), 0);
setenv('GOMESS_BIN', '');
setenv('PATH', fullfile(pwd(), 'absent'));
assert_raises(@() mess_lrradi(eqn, opts), 'gomess:program', 'GOMESS_BIN');
addpath(fullfile(pwd(), 'matlab'));
assert(mess_lrradi(eqn, opts).K, K);
end
