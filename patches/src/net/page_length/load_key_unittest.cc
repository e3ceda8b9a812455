// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/load_key.h"

#include <optional>
#include <set>

#include "base/test/scoped_feature_list.h"
#include "base/uuid.h"
#include "net/page_length/feature_flags.h"
#include "testing/gtest/include/gtest/gtest.h"

namespace net {
namespace {

TEST(LoadKeyTest, KeysAreDistinctAndRecognized) {
  std::set<base::UnguessableToken> keys;
  for (int i = 0; i < 100; ++i) {
    const base::UnguessableToken key = CreateLoadKey();
    EXPECT_TRUE(IsLoadKey(key));
    EXPECT_FALSE(IsVoidLoadKey(key));
    EXPECT_TRUE(keys.insert(key).second);

    const base::UnguessableToken void_key = CreateVoidLoadKey();
    EXPECT_TRUE(IsLoadKey(void_key));
    EXPECT_TRUE(IsVoidLoadKey(void_key));
    EXPECT_TRUE(IsPagelessKey(void_key));
    EXPECT_FALSE(IsPagelessKey(key));
    EXPECT_TRUE(keys.insert(void_key).second);
  }
}

TEST(LoadKeyTest, OtherNoncesAreNotKeys) {
  const base::UnguessableToken empty;
  const auto random = base::UnguessableToken::Create();
  EXPECT_FALSE(IsLoadKey(std::nullopt));
  EXPECT_FALSE(IsLoadKey(empty));
  EXPECT_FALSE(IsLoadKey(random));
  EXPECT_FALSE(IsVoidLoadKey(random));
}

TEST(LoadKeyTest, PrintsAsVersion8Uuid) {
  const std::string uuid = LoadKeyToString(CreateLoadKey());
  ASSERT_TRUE(base::Uuid::ParseLowercase(uuid).is_valid()) << uuid;
  EXPECT_EQ(uuid.substr(0, 8), "706c656e");
  EXPECT_EQ(uuid[14], '8');
  EXPECT_EQ(uuid[19], '8');
}

TEST(LoadKeyTest, BlockingPolicyMintsVoidKeys) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStorageBlocking);
  EXPECT_TRUE(IsVoidLoadKey(CreateLoadKey()));
  EXPECT_FALSE(IsPagelessKey(CreateLoadKey()));
}

}  // namespace
}  // namespace net
