function refuse_sample(series, t)
% REFUSE_SAMPLE  Raise the error for a sample that is not finite.

error('gomess:input', '%s(%.17g) has an entry that is NaN or Inf.', series.name, t);
end
