function assert_raises(action, identifier, pattern)
% ASSERT_RAISES  Fail unless action() raises the given error, or warning.

state = warning('error', identifier);
restore = onCleanup(@() warning(merge(strcmp(state.state, 'off'), 'off', 'on'), identifier));
try
    action();
catch raised
    assert(strcmp(raised.identifier, identifier) && ~isempty(regexp(raised.message, pattern, 'once')), ...
           'want %s matching "%s", got %s: %s', identifier, pattern, raised.identifier, raised.message);
    return
end
error('want %s matching "%s", got nothing', identifier, pattern);
end
