function check_failures()
% What goes wrong becomes an error or a warning that names the cause.

[eqn, opts, oper] = small_model(30);
with = @(s, varargin) setfield(s, varargin{:});
assert_raises(@() mess_lrnm(with(eqn, 'B', ones(7, 1)), opts, oper), 'gomess:input', '\<B\>');
assert_raises(@() mess_lrnm(with(eqn, 'C', @sin), opts, oper), 'gomess:input', 'eqn.C must be a matrix');
assert_raises(@() mess_lrnm(with(eqn, 'haveE', false), opts, oper), 'gomess:input', 'haveE');
assert_raises(@() mess_lrnm(with(eqn, 'haveUV', true), opts, oper), 'gomess:input', 'U');
assert_raises(@() mess_lrnm(rmfield(eqn, 'type'), opts, oper), 'gomess:warning', 'type');
assert_raises(@() mess_lrnm(eqn, with(opts, 'nm', 'maxitr', 3), oper), 'gomess:warning', 'maxitr.*maxiter');
assert_raises(@() mess_lrnm(eqn, with(opts, 'nm', 'tau', {1}), oper), 'gomess:input', 'opts.nm.tau');
assert_raises(@() mess_bdf_dre(eqn, opts, oper), 'gomess:input', 'time_steps');

short = with(opts, 'radi', 'maxiter', 2);
assert_raises(@() mess_lrradi(eqn, short, oper), 'MESS:convergence', 'converge');
assert(mess_lrradi(eqn, short, oper).res(end) > 1e-6);

[varying, grid] = varying_model(12);
assert_raises(@() mess_bdf_dre(varying, opts, oper), 'gomess:input', 'time_steps');
assert_raises(@() mess_bdf_dre(rmfield(varying, 'dt_E_time'), grid, oper), 'gomess:input', 'dt_E_time');
assert_raises(@() mess_bdf_dre(with(varying, 'B_time', @(t) ones(12, 1 + (t > 0.3))), grid, oper), ...
              'gomess:input', 'B_time.*size');
assert_raises(@() mess_bdf_dre(with(varying, 'C_time', @(t) error('user:own', 'oops')), grid, oper), ...
              'user:own', 'oops');

% After a failed step each cell still belongs to its time. Here no feedback stabilizes before t = 0.25.
failing = struct('type', 'T', 'LTV', true, 'A_time', @(t) speye(3) * (50 * (t < 0.25) - 1), ...
                 'B_time', @(t) [1; 0; 0], 'C', eye(3));
grid.bdf = struct('time_steps', 0:0.1:0.5, 'save_solution', true);
assert_raises(@() mess_bdf_dre(failing, grid), 'MESS:convergence', 't = 0.2');
out = mess_bdf_dre(failing, grid);
assert(cellfun('isempty', [out.Ks; out.Ls; out.Ds]), repmat(1:6 <= 3, 3, 1));
assert(isnan(out.res), 1:5 <= 3);
assert(mess_bdf_dre(failing, with(grid, 'bdf', 'save_steps', [5, 2])).Ks, {[], out.Ks{5}});

setenv('GOMESS_BIN', fullfile(pwd(), 'absent'));
assert_raises(@() mess_lrnm(eqn, opts, oper), 'gomess:program', 'GOMESS_BIN');
end
