function assert_close(got, want, tolerance)
% ASSERT_CLOSE  Fail unless two matrices agree to a relative tolerance.

assert(size(got), size(want));
distance = norm(got - want, 'fro');
assert(distance <= tolerance * norm(want, 'fro'), 'relative distance %g', distance / norm(want, 'fro'));
end
