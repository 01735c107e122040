% Checks sample.mat from peer_test.go, and saves it again in each of Octave's formats.
load sample.mat
assert(full, [1.5 -2 3; 4 5 1e-300]);
assert(cube, reshape(1:12, 2, 3, 2));
assert(z, [1+2i, 3-4i]);
assert(f32, single([0.1 -2]));
assert(i8, int8([-128 127]));
assert(i64, [intmin('int64') + 1, int64(2^53) + 1]);
assert(u64, [intmax('uint64'), 0]);
assert(flags, [true false]);
assert(text, 'größe');
assert(sp, sparse([2 1 3], [1 2 2], [-1 2.5 7], 4, 3));
assert(spz, sp * (1 + 1i));
spb = logical(spb);  % Octave drops the flag of a sparse matrix, in MATLAB's files too
assert(spb, sp ~= 0);
assert(zero, sparse(2, 2));
assert(size(none), [0 3]);
assert(fieldnames(s), {'zeta'; 'alpha'});
assert(s.alpha, {[], 'x'});
assert(array, struct('a', {1, 3}, 'b', {2, 4}));

save -v6 v6.mat
save -v7 v7.mat
save -v4 v4.mat full z sp spz
save -binary binary.mat full
save -hdf5 hdf5.mat full
save -ascii ascii.mat full

identity = eye(2, 3);
permutation = eye(3)(:, [2 3 1]);
found = find([1 0 1]);
grid = 0:0.1:720;
down = 1:-0.3:0;
short = 0:0.1:0.3;
tricky = sprintf('a\n# name: b\n# type: scalar\n1');
global shared
shared = -Inf;
save -v7 special.mat grid down short found tricky shared
oper = struct('before', 1, 'closure', @(t) z * t, 'plain', @sin, 'after', 2);
save text.mat
save -zip zipped.mat
