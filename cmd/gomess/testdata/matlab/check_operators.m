function check_operators()
% The operator sets that gomess lacks go to the shadowed function, and so do the calls that it makes.

[eqn, opts] = small_model(5);
oper = struct('name', 'so_iter');
assert_raises(@() mess_bdf_dre(eqn, opts, oper), 'gomess:operators', 'so_iter.*not on the path');

mkdir('original');
write_solver('mess_bdf_dre', 'out = mess_lrnm(eqn, opts, oper); opts.seen = true;');
write_solver('mess_lrnm', 'out = lastwarn(); lastwarn(''inner'');');
write_solver('mess_lrradi', 'error(''original:failed'', ''no'');');
addpath(fullfile(pwd(), 'original'), '-end');
before = path();

[out, ~, opts] = mess_bdf_dre(eqn, opts, oper);
assert(opts.seen && ~isempty(regexp(out, 'so_iter.*own mess_bdf_dre', 'once')));
assert_raises(@() mess_lrradi(eqn, opts, oper), 'original:failed', 'no');
assert(path(), before);
assert(isfield(mess_lrnm(eqn, opts, struct('name', 'default')), 'K'));
end

function write_solver(name, body)
file = fopen(fullfile('original', [name '.m']), 'w');
fprintf(file, 'function [out, eqn, opts, oper] = %s(eqn, opts, oper)\n%s\nend\n', name, body);
fclose(file);
end
