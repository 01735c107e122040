function warn_of_weight(eqn, name)
% WARN_OF_WEIGHT  Warn that the weight eqn.(NAME) is ignored, unless it is the identity.

weight = field_or(eqn, name, []);
if ~isequal(weight, speye(size(weight, 1)))
    warning('gomess:weights', 'eqn.%s is ignored, as in M-M.E.S.S., unless opts.LDL_T is set.', name);
end
end
